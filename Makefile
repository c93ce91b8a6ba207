# Every target installs what it needs into .venv, and compiles again when a Cython source changes.
PYTHON ?= python3
BIN := .venv/bin
CYTHON := $(shell find pwlapprox -name '*.pyx' -o -name '*.pxi' -o -name '*.pxd')

.PHONY: demo test lint docs benchmark

demo: .venv/core
	$(BIN)/pwlapprox demo --plot demo.png

test: .venv/core .venv/tools
	$(BIN)/python -m pytest -q $(PYTEST_OPTIONS)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict pwlapprox
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/cython-lint $(CYTHON)

# Any warning fails, such as one for a broken link or anchor. Open build/site/index.html.
docs: .venv/core .venv/docs
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --conf-dir docs . build/site

benchmark: .venv/core
	$(BIN)/python -m benchmarks.against_grid

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml setup.py $(CYTHON) $(shell find pwlapprox -name '*.h') | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

.venv/docs: pyproject.toml | $(BIN)/pip
	$(BIN)/python .ci/requirements docs >$@.txt
	$(BIN)/pip install --quiet --no-compile --requirement $@.txt
	touch $@

.venv/tools: pyproject.toml | $(BIN)/pip
	$(BIN)/python .ci/requirements test lint report browser dask gurobi >$@.txt
	$(BIN)/pip install --quiet --no-compile --requirement $@.txt
	touch $@
