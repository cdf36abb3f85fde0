PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test test-slow lint docs validation benchmarks lock

# The demo compiles to bytecode only what it imports, and each of its processes must find what the others wrote.
unexport PYTHONDONTWRITEBYTECODE

install: .venv/.installed

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Denpa needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

# Denpa alone, without the tools for developing it.
.venv/.runnable: pyproject.toml requirements.lock | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint requirements.lock --editable .
	@touch $@

.venv/.installed: pyproject.toml requirements.lock | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.lock --editable .
	$(BIN)/python -m compileall -q shared services
	@touch $@ .venv/.runnable

demo: .venv/.runnable
	$(BIN)/denpa demo

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile -m "not slow"

test-slow: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/python -m docs.build

validation: install
	$(BIN)/pytest --numprocesses auto --dist loadfile --validation-table=docs/validation.md

benchmarks: install
	$(PYTHON) -m venv .venv-peers
	$(BIN)/uv pip install --quiet --python .venv-peers/bin/python --requirement benchmarks/peers.txt
	$(BIN)/python -m benchmarks --record

lock: install
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev pyproject.toml --output-file requirements.lock
