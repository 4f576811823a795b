name: Checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
  schedule:
    - cron: "0 4 1 * *"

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
          MNE_CCEP_INTERSPHINX: "true"

  # Without make, which Windows lacks. The real recordings are not on these runners.
  elsewhere:
    name: Tests on ${{ matrix.os }} with MNE ${{ matrix.mne }}
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-latest, mne: stable }
          - { os: windows-latest, mne: stable }
          - { os: ubuntu-latest, mne: main }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
          cache: pip
      - run: python -m pip install -e ".[test]"
      - if: matrix.mne == 'main'
        run: python -m pip install "mne @ git+https://github.com/mne-tools/mne-python.git@main"
      - run: CI= python -m pytest -n auto --dist loadfile
        env:
          PYTHONUTF8: "1"

  # The only check of the published addresses, and of the two large signals.
  downloads:
    name: Download and analyse the public data
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
          cache: pip
      - run: python -m pip install .
      - run: python -c "from mne_ccep.datasets import averages, single_trials; averages.data_path(); single_trials.data_path()"
      - run: for tutorial in tutorials/*_real_*.py; do MPLBACKEND=agg python "$tutorial"; done
      - run: mne-ccep demo --data ds004080
      - run: mne-ccep demo --data ds004696
      - uses: actions/upload-artifact@v4
        with:
          name: reports
          path: mne-ccep-demo/*/*_report.html
          if-no-files-found: error
