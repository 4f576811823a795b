name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.targets }} on Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", targets: erdetect test lint docs test-install }
          - { python: "3.11", targets: test-oldest }
          - { python: "3.13", targets: test }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      # The real recordings are not in the repository. Their tests skip unless the
      # variable MNE_CCEP_TEST_DATA names a folder on the runner that has them.
      - run: CI=${MNE_CCEP_TEST_DATA:+true} make ${{ matrix.targets }}
        env:
          MNE_CCEP_TEST_DATA: ${{ vars.MNE_CCEP_TEST_DATA }}
