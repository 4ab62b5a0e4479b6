PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint pytest bench docs wheel

demo: $(VENV)/.product
	$(BIN)/des-v2x run highway --out outputs/demo --force
	$(BIN)/des-v2x replay outputs/demo --out outputs/demo.html

# Side by side, because mypy alone would leave the other cores idle.
test: $(VENV)/.dev
	$(MAKE) --no-print-directory --jobs 2 lint pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal

bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks $(ONLY)

wheel: $(VENV)/.dev
	rm -rf dist
	$(BIN)/python -m build --outdir dist
	PYTHON=$(PYTHON) bash .ci/installed dist/*.whl

docs: $(VENV)/.product
	$(BIN)/python -c "import pathlib, des_v2x.scenario.writing as w; pathlib.Path('docs/keys.md').write_text(w.reference(), 'utf-8')"

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
