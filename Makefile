PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint pin

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -qq --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/turnback demo

test: install
	$(BIN)/pytest

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Records the versions now in .venv as the ones that everybody installs.
pin:
	$(BIN)/pip list --format=freeze --exclude turnback --exclude pip --exclude setuptools > constraints.txt
