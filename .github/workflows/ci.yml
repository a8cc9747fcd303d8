name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 50
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run

  # The commands of "Without make" in docs/installing.md.
  windows:
    runs-on: windows-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m venv .venv
      - run: .venv\Scripts\python -m pip install -c constraints.txt -e ".[dev,dask]"
      - run: .venv\Scripts\tasep reproduce --quick
      - run: >-
          .venv\Scripts\pytest -n 2 --dist loadfile tests --ignore tests/book
          --nbval --nbval-current-env notebooks
        env:
          OPENBLAS_NUM_THREADS: "1"

  macos:
    strategy:
      fail-fast: false
      matrix:
        # Apple Silicon, and Intel, which has older pins in constraints.txt.
        runner: [macos-latest, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: make test
      - run: .venv/bin/tasep reproduce --quick
