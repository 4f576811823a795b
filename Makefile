# Each target sets up what it needs, in .venv. PYTHON must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin
# For the scripts of the report; `$(BIOME) check --write` formats them.
BIOME := npx --yes @biomejs/biome@2.6.9

.PHONY: demo test lint docs validation benchmarks picture erdetect test-install test-oldest

demo: .venv/.base
	$(BIN)/mne-ccep demo

# Many tests start the command, which would compile the package each time where Python
# may not write bytecode.
test: .venv/.dev
	$(BIN)/python -m compileall -q mne_ccep
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIOME) ci --error-on-warnings

docs: .venv/.dev
	$(BIN)/sphinx-build -W --keep-going -q -b html doc doc/_build/html

validation benchmarks: .venv/.dev erdetect
	$(BIN)/python -m $@

picture: .venv/.dev
	$(BIN)/python -m tools.picture

# ERDetect is only ever run as a separate program, to compare with.
erdetect: .venv-erdetect/.done

# Installs from a wheel and from git, outside this folder, and runs the README.
test-install: .venv/.dev
	$(BIN)/python tools/check_install.py

# The tests, on the oldest dependencies that pyproject.toml allows. Those call
# deprecated functions of their own, newer, dependencies.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) tools/oldest.py > .venv-oldest/pins.txt
	.venv-oldest/bin/pip install --quiet -c .venv-oldest/pins.txt -e ".[test]"
	.venv-oldest/bin/pytest -n auto --dist loadfile -W ignore::DeprecationWarning

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@ .venv/.base

.venv-erdetect/.done:
	$(PYTHON) -m venv .venv-erdetect
	.venv-erdetect/bin/pip install --quiet erdetect==2.6.2
	touch $@
