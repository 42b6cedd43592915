PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint manual reference validation surface bench clean

demo: .venv/.product
	$(BIN)/spanlife demo --workspace demo

test: .venv/.tools
	$(BIN)/pytest -n auto

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

manual: .venv/.tools
	$(BIN)/mkdocs build --strict

reference: .venv/.tools
	$(BIN)/python -m docs.generate

validation: .venv/.tools
	$(BIN)/pytest --write-validation

surface: .venv/.tools
	SPANLIFE_TEST_WRITE_SURFACE=1 $(BIN)/pytest tests/promises/test_surface.py

bench: .venv/.tools
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python -m benchmarks

clean:
	test ! -d demo/.spanlife || $(BIN)/spanlife db stop --workspace demo
	rm -rf .venv demo dist

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Spanlife needs Python 3.11+")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/.product
