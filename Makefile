SHELL := bash -o pipefail
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
WITH_TOOLS := .venv/.with-tools
# Python compiles the modules that are used, once. pip would compile them all, which takes a minute.
PIP := $(BIN)/pip install --no-compile --disable-pip-version-check --constraint requirements.lock
unexport PYTHONDONTWRITEBYTECODE
LOGGED := >>.venv/install.log 2>&1
FAILED := { tail -n 20 .venv/install.log; echo "The install failed; see .venv/install.log."; exit 1; }
compile = PYTHONPATH=scripts $(BIN)/python -c 'from oncofish.cli import fork_server; fork_server.$(1)()'
# Many tests wait for a workflow, so three workers keep two cores busy. Sorted by their number of
# tests, the files with one long test would come last, and run alone.
PYTEST := $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder
SNAKEMAKE := $(BIN)/snakemake --cores all --quiet rules host reason
# Of Snakemake's log, this shows every fifth count of finished jobs, and everything from an error on.
PROGRESS := awk 'tolower($$0) ~ /error|exception/ { failed = 1 } \
	failed || (/ steps \(/ && ($$1 % 5 == 0 || $$1 == $$3)) { print; fflush() }'

.PHONY: run app paper test test-slow lint bench install tools lock diagram reference

run: $(READY)
	@echo "Analysing config/config.yaml (as shipped, a simulated tumour)."
	@$(SNAKEMAKE) 2>&1 >/dev/null | $(PROGRESS)
	@$(BIN)/oncofish findings results

app: $(READY)
	@$(BIN)/oncofish app

paper: $(READY)
	@echo "Analysing the paper's tumour."
	@$(SNAKEMAKE) --configfile config/paper.yaml 2>&1 >/dev/null | $(PROGRESS)
	@$(BIN)/oncofish findings results
	@echo "The paper's claims: results/paper/claims.md"

test: $(WITH_TOOLS)
	$(PYTEST) -m "not slow"

test-slow: $(WITH_TOOLS)
	$(PYTEST) -m slow

lint: $(WITH_TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(WITH_TOOLS)
	$(BIN)/python -m benchmarks $(ONLY)

lock: $(WITH_TOOLS)
	$(BIN)/uv pip compile --universal --no-header --no-annotate --python-version 3.11 --extra dev \
		pyproject.toml -o requirements.lock

diagram: $(READY)
	$(BIN)/snakemake --rulegraph --configfile config/breast.yaml | tred \
		| sed -E 's/color="[0-9. ]+"/color="#0072B2"/; s/penwidth=2/penwidth=1/' \
		| dot -Tsvg -Granksep=0.25 -o docs/images/rules.svg

reference: $(READY)
	$(BIN)/python -m docs.reference

install: $(READY)

tools: $(WITH_TOOLS)

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit("oncofish needs Python 3.11 or later: try make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	@echo "Installing into .venv. This is done once, and takes a minute or two."
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PIP) numba scipy platformdirs $(LOGGED) || $(FAILED)
	@# The sampler of clones is compiled while the rest installs. If that fails, its first job does it.
	@$(call compile,ready_clone_sampler) $(LOGGED) & \
		$(PIP) --editable . $(LOGGED) && $(call compile,ready_lineage_search) $(LOGGED) \
		&& $(call compile,ready_libraries) $(LOGGED) && $(BIN)/snakemake --version $(LOGGED) || $(FAILED); wait
	@touch $@

$(WITH_TOOLS): $(READY)
	@echo "Installing the tools for tests and checks."
	@$(PIP) --editable '.[dev]' $(LOGGED) || $(FAILED)
	@touch $@
