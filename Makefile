PYTHON ?= python3
DEMO := .venv-demo
DEV := .venv

.PHONY: demo test lint

demo: $(DEMO)/installed
	mkdir -p demo
	$(DEMO)/bin/splitwood info examples/run1.t examples/run2.t --burnin 25%
	$(DEMO)/bin/splitwood distance examples/run1.t examples/run2.t --burnin 25% -o demo/distances.tsv
	@head -n 5 demo/distances.tsv | cut -f 1-5

# Kernels check no bounds when users run them, so the tests turn the checks on.
test: $(DEV)/installed
	NUMBA_BOUNDSCHECK=1 $(DEV)/bin/pytest -n auto --dist loadfile

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

$(DEMO)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEMO)
	$(DEMO)/bin/pip install --quiet --editable .
	touch $@

$(DEV)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/pip install --quiet --editable '.[cluster,dev]'
	touch $@
