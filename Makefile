PYTHON ?= python3
BIN := .venv/bin
COMPILED := $(shell find planner foray -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

.PHONY: install dev ros released demo test lint clean

install: .venv/installed
dev: .venv/dev

.venv/dev: EXTRAS := [dev]
.venv/installed .venv/dev: pyproject.toml setup.py $(COMPILED)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.$(EXTRAS)'
	touch $@ .venv/installed

# For the tests of the ROS 2 driver, on x86-64. These wheels re-execute Python, so they get an environment of their own.
ros: dev
	$(PYTHON) -m venv .venv/ros
	.venv/ros/bin/pip install --quiet 'ros-rclpy[fastrtps]' ros-sensor-msgs ros-nav-msgs ros-geometry-msgs numpy msgpack pyzmq

# The last release, for the tests that join one of its ends to today's other.
RELEASE := 4dade797cf31bfe311e07bd87335e7caecac9150
released: .venv/released
.venv/released: | .venv/dev
	rm -rf build/released && mkdir -p build/released
	git archive $(RELEASE) | tar -x -C build/released
	$(BIN)/pip install --quiet --no-deps --target $@ build/released

demo: install
	if test -t 1; then watch='--view --speed 6'; fi; $(BIN)/foray explore --world office $$watch

test: dev
	$(BIN)/pytest --numprocesses 2

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build dist *.egg-info
	find planner foray -name '*.so' -delete
