PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS := $(filter-out %/harness.py,$(wildcard experiments/benchmarks/*.py))

.PHONY: run test format checks bench reports

run: .venv/run.stamp  ## Regenerate Palloni's study under runs/
	$(BIN)/simlab run

test: .venv/dev.stamp  ## Lint, type-check and test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n 2

format: .venv/dev.stamp
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

checks: .venv/dev.stamp  ## The statistical checks that are too slow for the tests
	set -e; for script in experiments/checks/*.py; do $(BIN)/python $$script; done

bench: .venv/dev.stamp  ## Run on a quiet machine
	@printf '| Work | Measured | Target | | Detail |\n| --- | --- | --- | --- | --- |\n'
	@set -e; for script in $(BENCHMARKS); do $(BIN)/python $$script; done

reports: .venv/run.stamp  ## Regenerate reports/
	$(BIN)/python experiments/reports.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/run.stamp
