# Each target sets up .venv first, so Python 3.11+ and make are all that is needed.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: reproduce test lint lab site bench pins clean

reproduce: .venv/base  ## run every notebook; rewrite the figures and results
	$(BIN)/lvcore reproduce

test: .venv/all  ## all the tests; ARGS='-m "not slow"' leaves out notebooks, browser and wheel
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

lint: .venv/all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lab: .venv/base  ## open the notebooks in JupyterLab
	$(BIN)/jupyter lab notebooks/00_overview.ipynb --ServerApp.root_dir=.

site: .venv/all  ## build the static site in build/site
	$(BIN)/python docs/build.py build/site

bench: .venv/bench  ## measure speed; ARGS names some benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

pins: $(BIN)/uv  ## resolve pyproject.toml afresh into constraints.txt
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make pins" --upgrade -o constraints.txt

clean:
	rm -rf .venv build

$(BIN)/uv:
	$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else 'Python 3.11+ is needed: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "$$(grep '^uv==' constraints.txt)"

.venv/base: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) -e .
	touch $@

.venv/all: .venv/base
	$(INSTALL) -e ".[test,dask,site]"
	touch $@

.venv/bench: .venv/base
	$(INSTALL) -e ".[bench]"
	touch $@
