PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slurm test-windows lint docs catalogue overhead

demo: $(VENV)/with-casadi
	OMP_NUM_THREADS=1 $(BIN)/python examples/design_plant.py

test: $(VENV)/with-test
	OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
		$(BIN)/python -m pytest --quiet -n auto --maxprocesses 4 --dist worksteal

# As root, on Debian or Ubuntu. It takes some minutes. dask-jobqueue never closes its key files.
test-slurm: $(VENV)/with-test
	$(BIN)/python -m pip install --quiet dask-jobqueue cryptography
	ASKTELL_TEST_SLURM=real .ci/one-node-slurm $(BIN)/python -m pytest -rP \
		-W ignore::ResourceWarning tests/plugins/simulators/slurm

# Under Wine. It needs wine and micromamba.
test-windows:
	.ci/wine-python -m pytest --quiet @.ci/windows-tests

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/with-docs
	$(BIN)/mkdocs build --strict --quiet

catalogue: $(VENV)/with-test
	$(BIN)/python docs/catalogue.py

overhead: $(VENV)/with-benchmarks
	$(BIN)/python benchmarks/overhead.py

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "asktell needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

# Installs the project with one extra, and again when its dependencies or entry points change.
$(VENV)/with-%: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
