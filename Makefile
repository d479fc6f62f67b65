PYTHON ?= python3
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --quiet all --cores all
READY := .venv/.installed

.PHONY: run paper test lint bench install

run: $(READY)
	@echo "Analysing config/config.yaml (as shipped, a simulated tumour); it takes half a minute."
	$(SNAKEMAKE) >/dev/null
	@$(BIN)/oncofish findings results

paper: $(READY)
	$(SNAKEMAKE) --configfile config/paper.yaml >/dev/null
	@$(BIN)/oncofish findings results
	@echo "The paper's claims: results/paper/claims.md"

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)

install: $(READY)

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit("oncofish needs Python 3.11 or later: try make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[dev]'
	$(BIN)/python -m compileall -q scripts
	@echo "Compiling the sampler of clones; it takes under a minute, once."
	@$(BIN)/oncofish clones --example -o .venv/compiled.json 2>/dev/null
	touch $@
