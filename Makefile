PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
FOLDERS := api store engine topology models scenarios study viewer cli
DECLARATIONS := $(shell find $(FOLDERS) -name '*.pxd')
# The install links each source file and compiles the hot ones. So it is out of date when a hot
# file changes, or when a file comes or goes, which the checksum of their names reveals.
INSTALLED := $(VENV)/installed-$(firstword $(shell find $(FOLDERS) -type f ! -name '*.pyc' ! -name '*.so' | sort | cksum))

.PHONY: demo test test-interpreted test-install lint bench install clean

demo: $(INSTALLED)
	$(BIN)/torpor run star --threshold 1MB

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test-interpreted: $(INSTALLED)
	TORPOR_INTERPRETED=1 $(BIN)/pytest tests/store tests/engine -k 'not tracemalloc'

test-install: $(INSTALLED)
	$(BIN)/pytest -m install

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p torpor
	$(BIN)/lint-imports

bench: $(INSTALLED)
	$(BIN)/python -m bench.race

install: $(INSTALLED)

$(INSTALLED): pyproject.toml setup.py $(DECLARATIONS) $(DECLARATIONS:.pxd=.py)
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	rm -f $(VENV)/installed-*
	find $(FOLDERS) -name '*.so' -delete
	$(BIN)/pip install --quiet --editable '.[test,lint,bench,mpi,viewer]' --config-settings editable_mode=strict
	$(BIN)/python -m compileall -q build/__editable__*
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
	find $(FOLDERS) -name '*.so' -delete
