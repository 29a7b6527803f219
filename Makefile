export DBT_SEND_ANONYMOUS_USAGE_STATS := false
export DO_NOT_TRACK := 1

# Without uv on the PATH, a private copy is installed under .tools.
UV := $(or $(shell command -v uv),.tools/bin/uv)
BIN := .venv/bin

.PHONY: setup setup-spark demo test test-spark lint validate bench

.tools/bin/uv:
	python3 -m venv .tools
	.tools/bin/pip install --quiet uv

setup: $(UV)
	$(UV) sync --quiet --frozen --inexact

setup-spark: $(UV)
	$(UV) sync --quiet --frozen --inexact --extra spark

demo: setup
	$(BIN)/dbt build --quiet
	$(BIN)/liftline show
	$(BIN)/liftline report

test: setup
	$(BIN)/pytest -n 2 --dist loadfile

test-spark: setup-spark
	$(BIN)/pytest tests/spark

# mypy reads the Spark adapter too.
lint: setup-spark
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint models tests/dbt

# `make validate ARGS=--quick` runs fewer trials.
validate: setup
	$(BIN)/python -m validation $(ARGS)

bench: setup
	$(BIN)/python -m benchmarks.geo_search
	$(BIN)/python -m benchmarks.ab_speed
