# `make demo`, `test`, `lint` and `bench` install what they lack on Debian or Ubuntu, and say so.

# PyQGIS belongs to the distribution's Python, which may not be the first on PATH.
export QGIS_PYTHON ?= /usr/bin/python3
PYTHON ?= python3
# Where `make bench-speed` finds, or else builds, a NumPy without BLAS.
export HYPERCSI_PLAIN_NUMPY ?= build/plain-numpy
# Tools run as modules: pip writes no script for a package that the distribution has already.
VENV = .venv/bin/python -m
# Packages in the user's home, and pytest plugins that happen to be installed, stay out.
export PYTHONNOUSERSITE = 1
export PYTEST_DISABLE_PLUGIN_AUTOLOAD = 1
unexport PYTHONPATH PYTHONHOME

.PHONY: demo test lint bench bench-accuracy bench-speed install package

demo:
	@bash tools/setup.sh qgis
	@$(QGIS_PYTHON) -m tools.demo "$$INPUT" "$$COUNT"

test:
	@bash tools/setup.sh venv test
	$(VENV) pytest $(ARGS)

# QGS202 guesses by a method's name alone, and takes the Processing registry for others.
lint:
	@bash tools/setup.sh venv lint
	$(VENV) ruff check .
	$(VENV) ruff format --check .
	$(VENV) flake8 --select=QGS --ignore=QGS202 __init__.py hypercsi_qgis
	$(VENV) bandit --quiet --recursive __init__.py core hypercsi_qgis
	bash tools/typecheck.sh

bench: bench-accuracy bench-speed

bench-accuracy:
	@bash tools/setup.sh venv test
	$(VENV) benchmarks.accuracy $(ARGS)

bench-speed:
	@bash tools/setup.sh otb
	@bash tools/setup.sh venv test,bench
	@bash tools/setup.sh plain-numpy
	$(VENV) benchmarks.speed $(ARGS)

install:
	@$(PYTHON) -m tools.install "$$PROFILE"

package:
	@$(PYTHON) -m tools.package
