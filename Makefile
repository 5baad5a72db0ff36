PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Python sources are installed in place. A change to one of these needs a new install.
BUILT_FROM := pyproject.toml packaging/CMakeLists.txt $(wildcard src/mcdtrp_msgs/*/* launch/*.py)

.PHONY: demo test lint setup

demo: setup
	ROS_AUTOMATIC_DISCOVERY_RANGE=$${ROS_AUTOMATIC_DISCOVERY_RANGE:-LOCALHOST} \
		$(BIN)/mcdtrp up config/uav_patrol.yaml

test: setup
	$(BIN)/pytest -n 3

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

setup: $(VENV)/installed

$(VENV)/installed: $(BUILT_FROM)
	@echo "Installing into $(VENV). This takes about two minutes."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -c 'from mcdtrp_planner.tsp import warm_up; warm_up()'
	touch $@
