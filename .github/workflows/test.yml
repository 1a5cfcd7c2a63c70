name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    name: All checks on Linux
    runs-on: ubuntu-latest
    # Ubuntu's own Chromium is a snap. The script is written for Debian.
    container:
      image: python:3.11-bookworm
      options: --init
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # tests/release runs the released commit
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  oldest:
    name: On the lower bounds of pyproject.toml
    runs-on: ubuntu-latest # which has PostgreSQL
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make test-lower-bounds

  installed:
    name: Installed on ${{ matrix.system }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install . psutil pytest pytest-timeout
      - run: simselect demo
      - name: The tests of workers, programs and the commands that start them
        run: >-
          python -m pytest
          tests/client/kit/programs
          tests/cli/test_programs.py
          tests/client/kit/workers/test_workers.py
          tests/client/kit/http/test_serving.py
          tests/client/kit/models/test_command.py
          tests/client/kit/http/test_lifetime.py
          tests/cli/test_models.py
          tests/cli/test_run_and_demo.py
          tests/cli/test_code_pages.py
