PYTHON ?= python3
BIN := .venv/bin

.PHONY: install bytecode demo test lint bench bench-quick pin

install: bytecode
	$(BIN)/python -c 'from turnback import solver; solver.prepare()'

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -qq --constraint constraints.txt --editable '.[dev]'
	touch $@

# Where Python is told to write none, every process would otherwise compile the source again.
bytecode: .venv/installed
	$(BIN)/python -m compileall -q src

demo: install
	$(BIN)/turnback demo

# The tests compile a kernel of their own, with bounds checks.
test: bytecode
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

BENCHMARKS := real_day ends release speed engines growth advice hedging book worth sweeps plots \
	robustness amend importing acts response screen load many_lines memory faults

# Takes several hours. A benchmark that misses a target does not stop the rest.
bench: install
	for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m benchmarks.$$name; done

bench-quick: install
	for name in speed engines worth; do $(BIN)/python -m benchmarks.$$name --quick || exit; done

# Records the versions now in .venv as the ones that everybody installs.
pin:
	$(BIN)/pip list --format=freeze --exclude turnback --exclude pip --exclude setuptools > constraints.txt
