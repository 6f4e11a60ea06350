PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --no-compile --editable

.PHONY: install demo test lint validate mpi test-mpi

install: .venv/installed

# Byte code is left until a module is imported: most never are, and it takes half of the install.
.venv/runs: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) '.[dev]'
	touch .venv/runs $@

demo: .venv/runs
	$(BIN)/multiscale run networks/abdominal-aorta.yaml --out out/demo --overwrite
	$(BIN)/multiscale report out/demo

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

validate: install
	$(BIN)/python -m run.validate $(ONLY)

mpi: install
	run/cluster/install_mpi.sh .venv

test-mpi: install
	$(BIN)/python -c 'import petsc4py' 2> /dev/null || run/cluster/install_mpi.sh .venv
	$(BIN)/pytest -m mpi tests/mpi
