# Each target sets up .venv with what it needs. To choose the interpreter: make test PYTHON=python3.13
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint gallery bench install
# Two runs of pip must not write to one environment at once.
.NOTPARALLEL:

demo: $(VENV)/installed
	@printf '\nA Bermudan swaption under Black-Karasinski on a US Treasury curve, by PDE and by tree\n\n'
	$(BIN)/pdesolver price examples/bermudan.toml
	@echo
	$(BIN)/pdesolver price examples/bermudan.toml --method tree
	@printf '\nBoth grids against the closed forms of Vasicek\n\n'
	$(BIN)/pdesolver check examples/vasicek.toml
	@printf '\nBoth grids against the closed forms of Cox, Ingersoll and Ross\n\n'
	$(BIN)/pdesolver check examples/cir.toml

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n 2

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

gallery: $(VENV)/installed
	cd docs/images && for example in $$(grep -l savefig ../../examples/*.py); do \
		MPLBACKEND=agg ../../$(BIN)/python $$example > /dev/null || exit 1; \
	done

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks

install: $(VENV)/installed-dev $(VENV)/installed-dask $(VENV)/installed-bench

# pip comes last in a new environment, so one that was left half made is made again.
$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: setup.cfg | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-%: setup.cfg | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@ $(VENV)/installed
