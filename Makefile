PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
FOLDERS := api units store parameters migrations engine nodes topology models runs scenarios study viewer cli
DECLARATIONS := $(shell find $(FOLDERS) -name '*.pxd')
# The install links each source file and compiles the hot ones. So it is out of date when a hot
# file changes, or when a file comes or goes, which the checksum of their names reveals.
INSTALLED := $(VENV)/installed-$(firstword $(shell find $(FOLDERS) -type f ! -name '*.pyc' ! -name '*.so' | sort | cksum))
EQUIPPED := $(VENV)/equipped
# Prints the package's requirements, and those of the extras that are named after it.
REQUIREMENTS := $(BIN)/python -c 'import sys, tomllib; \
	project = tomllib.load(sys.stdin.buffer)["project"]; \
	extras = [each for name in sys.argv[1:] for each in project["optional-dependencies"][name]]; \
	print(*project["dependencies"], *extras, sep="\n")' <pyproject.toml
# pip would turn every file into bytecode on one core, the libraries' own tests included.
PIP_INSTALL := $(BIN)/pip install --quiet --no-compile
BYTECODE := $(BIN)/python -m compileall -q -j 0 -x /tests/

.PHONY: demo test test-interpreted test-install lint bench install clean

demo: $(INSTALLED)
	@echo '100,000 sources, with 1 MB of them in memory and the rest on disk:'
	$(BIN)/torpor run star --threshold 1MB
	@echo 'To use the command torpor, run: source $(BIN)/activate'

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test-interpreted: install
	TORPOR_INTERPRETED=1 $(BIN)/pytest tests/store tests/engine tests/nodes -k 'not (tracemalloc or stays_in_proportion or schedule_survives)'

test-install: install
	$(BIN)/pytest -m install

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p torpor
	$(BIN)/lint-imports

bench: install
	$(BIN)/python -m bench

install: $(INSTALLED) $(EQUIPPED)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# The libraries are installed while the package compiles.
$(INSTALLED): pyproject.toml setup.py $(DECLARATIONS) $(DECLARATIONS:.pxd=.py) | $(BIN)/pip
	rm -f $(VENV)/installed-*
	find $(FOLDERS) -name '*.so' -delete
	$(REQUIREMENTS) viewer >$(VENV)/needed.txt
	$(PIP_INSTALL) --requirement $(VENV)/needed.txt & \
	$(PIP_INSTALL) --no-deps --editable . --config-settings editable_mode=strict && wait $$!
	-$(BYTECODE) build/__editable__*
	touch $@

# The extras are installed by themselves, or pip would compile the package again.
$(EQUIPPED): pyproject.toml | $(INSTALLED)
	$(REQUIREMENTS) test lint bench mpi >$@.txt
	$(PIP_INSTALL) --requirement $@.txt
	-$(BYTECODE) $(VENV)/lib
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
	find $(FOLDERS) -name '*.so' -delete
