"""The examples in the docstrings print what they say."""

import doctest
import importlib
import pkgutil

import matplotlib.pyplot as plt
import pytest

import tasep_core

MODULES = [
    importlib.import_module(name)
    for _, name, _ in pkgutil.walk_packages(tasep_core.__path__, "tasep_core.")
    if not name.endswith("__main__")
]
EXAMPLES = {
    test.name: test
    for module in MODULES
    for test in doctest.DocTestFinder().find(module, globs={})
    if test.examples
}


def test_the_main_names_have_examples():
    assert set(tasep_core.__all__) <= {name.split(".")[-1] for name in EXAMPLES}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, _ = doctest.DocTestRunner(verbose=False).run(EXAMPLES[name])
    plt.close("all")
    assert not failed
