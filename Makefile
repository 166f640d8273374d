# Each target installs what it needs into .venv first.

PORT ?= 8000
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: quick run watch demo test lint bench

run: .venv/installed-postgres
	exec $(BIN)/mirrorsync serve --port $(PORT)

# The values reach the command through the environment, so that an & or a quote in them is safe.
watch: .venv/installed-postgres
	@test -n "$$URL" || { echo "Name a site: make watch URL=https://example.org/docs/"; exit 1; }
	@exec $(BIN)/mirrorsync watch "$$URL" --out "$${OUT:-pages}" --as "$${FORMAT:-markdown}" $(ARGS)

demo: .venv/installed-postgres
	exec $(BIN)/mirrorsim demo --port $(PORT)

test: .venv/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

quick: .venv/installed-test
	$(BIN)/pytest tests/scheduling tests/learning tests/test_patterns.py tests/test_units.py $(ARGS)

lint: .venv/installed-test .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-postgres
	$(BIN)/python -m benchmarks $(if $(LARGE),--large) $(if $(POSTGRES),--postgres $(POSTGRES))

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "MirrorSync needs Python 3.11 or later. Name one: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv .venv

# The stem names an extra.
.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing MirrorSync with the extra '$*' into .venv"
	@$(INSTALL) --editable '.[$*]'
	@touch $@
