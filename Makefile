# Each target sets up the virtual environment that it needs. Only Python 3.11+ is assumed.
PYTHON ?= python3
BIN := .venv/bin
PINS := --constraint constraints.txt

.PHONY: chronos run test check bench reproduce docs oldest newest

run: .venv/installed-run
	$(BIN)/tsf run dow_jones

test: .venv/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# Adds the pretrained models to .venv. Without them, `make test` skips their tests.
chronos: .venv/installed-chronos

check: .venv/installed-dev test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests at the lowest versions that pyproject.toml allows, and at the newest. Each starts afresh.
oldest newest:
	$(PYTHON) -m venv --clear .venv-$@
	grep -oE '"[a-z0-9-]+(\[[a-z]+\])?>=[0-9.]+"' pyproject.toml | grep -v hatchling \
	  | sed -E 's/"//g; s/\[.*\]//; s/>=/$(if $(filter oldest,$@),==,>=)/' > .venv-$@/limits.txt
	.venv-$@/bin/python -m pip install --quiet --constraint .venv-$@/limits.txt --editable '.[test]'
	.venv-$@/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(TESTS)

# `make bench ONLY="reader pmrs"` runs just those.
bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ONLY)

reproduce: .venv/installed-run
	$(BIN)/python -m benchmarks.reproduce docs/papers/results.md
	$(BIN)/python -m benchmarks.paper_tables

# Renews the printed output and the pictures in the manual. It needs Chromium.
docs: .venv/installed-test
	$(BIN)/python -m benchmarks.manual

.venv/pyvenv.cfg .venv-bench/pyvenv.cfg:
	$(PYTHON) -m venv $(@D)

.venv/installed-run: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(BIN)/python -m pip install --quiet $(PINS) --editable .
	touch $@

.venv/installed-test .venv/installed-dev: .venv/installed-%: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(BIN)/python -m pip install --quiet $(PINS) --editable '.[$*]'
	$(BIN)/python -m pip install --quiet --no-deps comparecast==1.0.0
	touch $@ .venv/installed-run .venv/installed-test

# To get PyTorch's small CPU build on Linux, install that into the environment first; see docs/methods/chronos.md.
.venv/installed-chronos: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(BIN)/python -m pip install --quiet $(PINS) --editable '.[chronos]'
	touch $@

# statsforecast holds pandas back, so the peers live apart, and unpinned.
.venv-bench/installed: .venv-bench/pyvenv.cfg pyproject.toml
	.venv-bench/bin/python -m pip install --quiet $$(grep '^torch==' constraints.txt) --editable '.[bench]'
	.venv-bench/bin/python -m pip install --quiet --no-deps comparecast==1.0.0  # its confseq needs Boost, and is not used
	touch $@
