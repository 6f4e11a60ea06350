PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --no-compile --editable
PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile

# Meshing and reading start a Python for each job, which would else compile NumPy anew each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-oldest lint sanitise validate mpi test-mpi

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

# The loops in C, with the tests that reach them, under the address and undefined-behaviour
# sanitisers. Python was built without, so the first has to be loaded before it.
SANITISERS := -fsanitize=address,undefined -fno-sanitize-recover=all
KERNEL_TESTS := tests/kernels tests/linalg tests/coupling tests/models/segment/test_packs.py \
	tests/models/segment/test_jet.py tests/models/lumped tests/circuits/test_solver.py \
	tests/simulation/test_coasting.py \
	tests/models/vessel/test_equations.py tests/geometry/test_adapting.py

sanitise: install
	CC="env -u LD_PRELOAD $(CC) $(SANITISERS)" ASAN_OPTIONS=detect_leaks=0 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
	$(BIN)/pytest --capture=sys $(PARALLEL) $(KERNEL_TESTS)

# Every core has a test to run, so the idle threads of a BLAS would only spin against the others.
test: lint sanitise
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(PARALLEL)

# A fresh `make test` has the newest release of each dependency. This has the oldest allowed.
test-oldest: install
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --quiet --python .venv/oldest --resolution lowest-direct --editable '.[dev]'
	.venv/oldest/bin/pytest $(PARALLEL) $(ONLY)

validate: install
	$(BIN)/python -m run.validate $(ONLY)

mpi: install
	run/cluster/install_mpi.sh .venv

test-mpi: install
	$(BIN)/python -c 'import petsc4py' 2> /dev/null || run/cluster/install_mpi.sh .venv
	$(BIN)/pytest -m mpi tests/mpi
