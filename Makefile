# Every target builds .venv first if it has to. Python 3.11 to 3.15 and make are all it takes,
# but `make lint` also needs Node.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
LAB := tests/display/test_player.py tests/notebooks/test_browser.py tests/notebooks/test_rebuild.py
CLUSTER := tests/simulation/test_cluster.py
GRADING := tests/reproduce/test_grading.py
BROWSERS := tests/book/test_other_browsers.py
UNIT_TESTS := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile tests --ignore tests/book \
	$(LAB:%=--ignore %) --ignore $(CLUSTER) --ignore $(GRADING)

.PHONY: figures test test-quick lab book test-book test-browsers test-lab test-cluster test-grading lint bench notebooks hand-outs

figures: .venv/installed
	$(BIN)/tasep reproduce --out figures

test: .venv/installed-dev
	$(UNIT_TESTS) --nbval --nbval-current-env notebooks

test-quick: .venv/installed-dev
	$(UNIT_TESTS) --quick

lab: .venv/installed-lab
	JUPYTER_PREFER_ENV_PATH=1 $(BIN)/python tools/lab.py --allow-root --notebook-dir=. notebooks/index.ipynb

book: .venv/installed-book
	$(BIN)/python -m book _book

test-book: book .venv/installed-dev
	$(BIN)/pytest tests/book --ignore $(BROWSERS)

test-browsers: book .venv/installed-dev .venv/installed-browsers
	xvfb-run --auto-servernum $(BIN)/pytest $(BROWSERS)

test-lab: .venv/installed-dev
	$(BIN)/pytest $(LAB)

test-cluster: .venv/installed-dev
	$(BIN)/pytest $(CLUSTER)

test-grading: .venv/installed-dev .venv/installed-grading
	$(BIN)/pytest $(GRADING)

lint: .venv/installed-dev node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	node_modules/.bin/eslint .

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks

notebooks: .venv/installed-lab
	KEEP=$(KEEP) $(BIN)/python tools/build_notebooks.py $(ONLY)

hand-outs: .venv/installed
	$(BIN)/python -m tasep_core.course._hand_outs

node_modules/installed: package-lock.json
	npm ci --no-audit --no-fund --loglevel=error
	touch $@

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import platform, sys; sys.exit((sys.platform, platform.machine()) == ("darwin", "x86_64") and sys.version_info >= (3, 14) and "On an Intel Mac, numba needs Python 3.11 to 3.13: make PYTHON=python3.13")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) -e '.[dev,dask]'
	touch $@

.venv/installed-lab .venv/installed-book .venv/installed-bench .venv/installed-browsers .venv/installed-grading: .venv/installed
	$(INSTALL) -e '.[$(@:.venv/installed-%=%)]'
	touch $@
