PYTHON ?= python3
QGIS ?= python3
BIN := .venv/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

.PHONY: demo test test-page test-qgis test-slow lint lint-page

demo: .venv/installed
	$(BIN)/linkplan demo

test: .venv/installed-dev
	$(PYTEST) -m "not browser and not slow"

test-page: .venv/installed-dev
	$(PYTEST) -m browser

test-slow: .venv/installed-dev
	$(PYTEST) --dist load -m slow

# QGIS is the command that runs a Python with QGIS 3.32 or later. RECORD=1 keeps its requests for CI.
test-qgis: .venv/installed-dev
	LINKPLAN_QGIS_PYTHON="$(QGIS)" LINKPLAN_QGIS_RECORD="$(RECORD)" $(BIN)/pytest tests/web/qgis

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-page:
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("linkplan needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q linkplan  # the tests start many processes, which may not write bytecode
	@touch $@ .venv/installed
