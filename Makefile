PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: demo test test-quick test-lower-bounds lint docs reference pictures benchmarks

demo: $(VENV)/.installed
	$(BIN)/simselect demo

# It skips the tests whose programs are absent. HIDE_PROGRAMS=all shows what a bare machine does.
test: $(VENV)/.installed-test
	$(BIN)/pytest -n 2 --dist loadfile -rfE $(PYTEST_FLAGS)

# Without the tests that start a process or a browser, or make a Monte Carlo study.
test-quick: $(VENV)/.installed-test
	$(BIN)/pytest -n 2 --dist loadfile -rfE -m "not slow" $(PYTEST_FLAGS)

# The core of the tests, on the oldest versions that pyproject.toml allows.
test-lower-bounds:
	$(PYTHON) -m venv $(VENV)-lower
	$(VENV)-lower/bin/python -m tests.lower_bounds $(PYTEST_FLAGS)

lint: $(VENV)/.installed-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/mypy --explicit-package-bases docs/generate docs/site
	$(BIN)/lint-imports

# The manual as a site, in build/site. A broken link or anchor fails it.
docs: $(VENV)/.installed-docs
	$(BIN)/python -m docs.site

# The generated pages of docs/reference. A test fails when they are stale.
reference: $(VENV)/.installed-docs
	$(BIN)/python -m docs.generate

# The pictures in docs/images, and the gallery's answers. It needs Chromium.
pictures: $(VENV)/.installed-test
	$(BIN)/python -m pip install --quiet ciw==3.2.7 treat-sim==3.0.0 -c constraints.txt
	$(BIN)/python -m docs.pictures

benchmarks: $(VENV)/.installed-benchmarks
	$(BIN)/python -m benchmarks.performance

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"simselect needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/.installed
