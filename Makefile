# Each target sets up .venv first. It needs Python 3.11 or later, and nothing else but make.
PYTHON ?= python3
# Without stored bytecode, every command that a test starts would compile the whole source again.
unexport PYTHONDONTWRITEBYTECODE
STARTER ?= waas-three-geos
BIN := .venv/bin
SOURCES := checker core plugins rulesets templates
# The install links to each source file, so it is made again when a file comes or goes.
LISTING := .venv/sources-$(shell find $(SOURCES) -type f ! -path '*__pycache__*' | sort | cksum | cut -d ' ' -f 1)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: report test lint lowest benchmark pango clean

report: $(LISTING) pango
	$(BIN)/overbound init $(STARTER) reports/$(STARTER)
	$(BIN)/overbound check reports/$(STARTER)/$(STARTER).toml

test: $(LISTING) pango .venv/dev
	$(BIN)/python -m pytest -n auto

lint: $(LISTING) .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lowest: pango
	$(PYTHON) .ci/lowest

benchmark: $(LISTING) pango .venv/dev
	$(INSTALL) --config-settings editable_mode=strict -e '.[benchmarks]'
	$(BIN)/python benchmarks/run.py

# The PDF is laid out by Pango, a system library.
pango: $(LISTING)
	@$(BIN)/python -c 'import weasyprint' >/dev/null 2>&1 || sh .ci/install-pango

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(LISTING): pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --config-settings editable_mode=strict -e .
	rm -f .venv/sources-*
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(LISTING)
	$(INSTALL) --config-settings editable_mode=strict -e '.[dev]'
	touch $@

clean:
	rm -rf .venv build *.egg-info
