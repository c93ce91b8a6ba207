# Every target installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark

demo: .venv/core
	$(BIN)/pwlapprox demo --plot demo.png

test: .venv/tools
	$(BIN)/python -m pytest -q

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict pwlapprox

benchmark: .venv/core
	$(BIN)/python -m benchmarks.against_grid

.venv/core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: .venv/core
	$(BIN)/pip install --quiet --editable '.[test,lint,report,browser,dask]'
	touch $@
