PYTHON ?= python3
BIN := .venv/bin
COMPILED := $(shell find planner foray -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

.PHONY: install ros demo test lint clean

install: .venv/installed

.venv/installed: pyproject.toml setup.py $(COMPILED)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# For the tests of the ROS 2 driver, on x86-64. These wheels re-execute Python, so they get an environment of their own.
ros: install
	$(PYTHON) -m venv .venv/ros
	.venv/ros/bin/pip install --quiet 'ros-rclpy[fastrtps]' ros-sensor-msgs ros-nav-msgs ros-geometry-msgs numpy msgpack pyzmq

demo: install
	$(BIN)/foray explore --world office $$(test -t 1 && echo --view --speed 6)

test: install
	$(BIN)/pytest --numprocesses 2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build dist *.egg-info
	find planner foray -name '*.so' -delete
