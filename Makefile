PYTHON ?= python3
BIN := .venv/bin
SUITABLE := import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary
BENCHMARKS := $(filter-out %/harness.py,$(wildcard experiments/benchmarks/*.py))

# Modules are compiled when first imported and then kept, since most of those installed never are.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint pytest format checks bench reports scorecard unsuitable

run: .venv/run.stamp  ## Regenerate Palloni's study under runs/
	$(BIN)/simlab run

test: .venv/dev.stamp  ## Lint, type-check and test, side by side
	$(MAKE) --no-print-directory -j2 lint pytest

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: .venv/dev.stamp
	$(BIN)/pytest -n 2 --dist worksteal

format: .venv/dev.stamp
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

checks: .venv/dev.stamp  ## The statistical checks that are too slow for the tests
	$(BIN)/pytest -n 2 --dist worksteal -m slow
	set -e; for script in experiments/checks/*/*.py; do $(BIN)/python $$script; done

bench: .venv/dev.stamp  ## Run on a quiet machine
	@printf '| Work | Measured | Target | | Detail |\n| --- | --- | --- | --- | --- |\n'
	@set -e; for script in $(BENCHMARKS); do $(BIN)/python $$script; done

reports: .venv/run.stamp  ## Regenerate reports/
	$(BIN)/python experiments/reports.py

scorecard: .venv/run.stamp  ## Remake the scores that ship with the package, and their report
	$(BIN)/python experiments/ship_scorecard.py

# A .venv that is missing or broken, or whose Python is too old or too new, is made afresh.
.venv/pyvenv.cfg: $(shell $(BIN)/python -c 'import pip; $(SUITABLE)' 2>/dev/null || echo unsuitable)
	@$(PYTHON) -c '$(SUITABLE)' || { echo "simlab needs Python 3.11 to 3.14, and $(PYTHON) is" \
	  "$$($(PYTHON) --version 2>&1). Name another, as in: make PYTHON=python3.13"; exit 1; }
	$(PYTHON) -m venv --clear .venv

.venv/run.stamp: pyproject.toml .venv/pyvenv.cfg
	$(INSTALL) --editable .
	touch $@

.venv/dev.stamp: pyproject.toml .venv/pyvenv.cfg
	$(INSTALL) --no-compile --editable '.[dev]'
	touch $@ .venv/run.stamp
