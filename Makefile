PYTHON ?= python3
BIN := .venv/bin
RESOLUTION ?= highest
READY := .venv/.installed

.PHONY: demo test pytest lint bench docs lock

demo: $(READY)
	$(BIN)/comptariff demo demo

test: lint pytest

pytest: $(READY)
	$(BIN)/pytest -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m benchmarks.fit_speed

# Rewrites the tables that the docs take from the code.
docs: $(READY)
	$(BIN)/python -m docs.generate

# With RESOLUTION=lowest-direct, the oldest versions that pyproject.toml admits.
lock:
	$(if $(filter highest,$(RESOLUTION)),,rm requirements.lock)
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--resolution $(RESOLUTION) --extra dask --extra postgresql --group dev \
		pyproject.toml -o requirements.lock

$(READY): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@
