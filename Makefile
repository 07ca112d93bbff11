PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check

LONG := tests/benchmarks tests/systemd \
    $(addprefix tests/controller/,calibration cosim history paper planning trials) \
    $(addprefix tests/controller/cycle/test_,curtail.py false_meter.py faults.py ordinary_sensors.py stages.py)

.PHONY: demo savings docs pictures test test-long test-lowest lint pins

demo: .venv/.runtime
	$(BIN)/coldshift demo

savings: .venv/.dev
	$(BIN)/python -m benchmarks.savings

# The manual's tables of settings, alarms and log events, from the code.
docs: .venv/.runtime
	$(BIN)/python -m docs.tools.tables

# The manual's day and web page, from a simulated run. It needs Chromium.
pictures: .venv/.dev
	$(BIN)/python -m docs.tools.pictures

# Many tests start the command, so it is compiled once. Many wait on a socket, so three workers
# suit two cores too.
test: lint
	$(BIN)/python -m compileall -q controller drivers simulator benchmarks
	$(BIN)/pytest -q -n 3 --dist loadfile $(LONG:%=--ignore=%)

# Weeks of simulated plant. CI runs these too.
test-long: .venv/.dev
	$(BIN)/pytest -q -n 3 --dist loadfile $(LONG)

# A smoke test with each dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	sed -n 's/^    "\(.*\)[>~]=\(.*\)",$$/\1==\2/p' pyproject.toml > build/lowest/lowest.txt
	build/lowest/bin/pip install -q --no-compile -c build/lowest/lowest.txt . \
	    hypothesis pytest pytest-asyncio pytest-timeout
	build/lowest/bin/pytest -q tests/test_smoke.py tests/controller/settings/test_load.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	    { echo 'coldshift needs Python 3.11 or newer: make PYTHON=python3.11' >&2; exit 2; }
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) install -q -c constraints.txt -e .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) install -q -c constraints.txt -e '.[dev]'
	touch $@ .venv/.runtime

# Pin the newest versions that pyproject.toml allows.
pins:
	rm -rf build/pins
	$(PYTHON) -m venv build/pins
	build/pins/bin/pip install -q -e '.[dev]'
	{ head -n 1 constraints.txt; build/pins/bin/pip freeze --exclude-editable; } > build/pins.txt
	mv build/pins.txt constraints.txt
