PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -q -n 2 --dist worksteal

.PHONY: demo docs test test-indexes coverage lint

demo: $(VENV)/.core
	$(BIN)/cpmp solve examples/small.json --method fbh
	$(BIN)/cpmp solve examples/small.json --method cpsat --warm-start fbh -O model_proof=true

# PYTEST_ARGS chooses among the tests, as in: make test PYTEST_ARGS=tests/engine
test: $(VENV)/.dev
	$(PYTEST) $(PYTEST_ARGS)

# The searches once more, with every array index checked. The long proofs on public bays are left out.
test-indexes: $(VENV)/.dev
	CPMP_BENCHMARKS= NUMBA_BOUNDSCHECK=1 $(PYTEST) --ignore tests/engine/test_kernel_compiler.py \
	  tests/engine tests/papers tests/rules/test_ruled_search.py tests/rules/test_crane_time.py

# The tests once more, with a list of the lines that none of them reaches.
coverage: $(VENV)/.dev
	$(PYTEST) --cov $(PYTEST_ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual, as a site in build/docs. It runs the notebooks, and any warning fails it.
docs: $(VENV)/.docs
	$(BIN)/sphinx-build -q -E --fail-on-warning -d build/doctrees docs build/docs
	@echo "Open build/docs/index.html"

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[dev]'
	touch $@ $(VENV)/.core

$(VENV)/.docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[docs]'
	touch $@ $(VENV)/.core
