PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench bench-quick pin

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -qq --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/turnback demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

BENCHMARKS := speed engines growth worth sweeps plots robustness amend importing \
	response screen load many_lines memory faults

# Takes several hours. A benchmark that misses a target does not stop the rest.
bench: install
	for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m benchmarks.$$name; done

bench-quick: install
	for name in speed engines worth; do $(BIN)/python -m benchmarks.$$name --quick || exit; done

# Records the versions now in .venv as the ones that everybody installs.
pin:
	$(BIN)/pip list --format=freeze --exclude turnback --exclude pip --exclude setuptools > constraints.txt
