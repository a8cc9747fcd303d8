"""Every public name has a complete docstring, and its examples print what they say."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
from functools import cached_property
from itertools import pairwise

import matplotlib.pyplot as plt
import pytest

import tasep_core

MODULES = [tasep_core] + [
    importlib.import_module(name)
    for _, name, _ in pkgutil.walk_packages(tasep_core.__path__, "tasep_core.")
    if "._" not in name and name != "tasep_core.reproduce.cli"
]


def attribute_docstring(module, name):
    """The string after an assignment, which Sphinx reads and Python drops."""
    for first, second in pairwise(ast.parse(inspect.getsource(module)).body):
        if re.match(rf"{name}(:| =)", ast.unparse(first)) and isinstance(second, ast.Expr):
            return second.value.value
    return None


def public_objects():
    for module in MODULES:
        for name in getattr(module, "__all__", []):
            thing = getattr(module, name)
            if not (inspect.isroutine(thing) or inspect.isclass(thing)):
                yield f"{module.__name__}.{name}", None, attribute_docstring(module, name)
                continue
            label = f"{thing.__module__}.{name}"
            yield label, thing, thing.__doc__
            for key, member in vars(thing).items() if inspect.isclass(thing) else []:
                if isinstance(member, property | cached_property):
                    function = getattr(member, "fget", None) or member.func
                else:
                    function = getattr(thing, key, None)
                if not key.startswith("_") and (
                    inspect.isfunction(function) or inspect.ismethod(function)
                ):
                    yield f"{label}.{key}", function, function.__doc__


PUBLIC = {label: (thing, inspect.cleandoc(doc or "")) for label, thing, doc in public_objects()}


def sections(doc):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", doc, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The unindented lines that have a description below them."""
    return re.findall(r"^(\S.*)\n {4}\S", section, re.MULTILINE)


def test_every_kind_of_name_is_found():
    names = {label.split(".")[-1] for label in PUBLIC}
    assert {*tasep_core.__all__, "exit_time", "table", "MEANS", "tracy_widom", "reals"} <= names


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_a_module_states_its_topic_and_its_names(module):
    assert module.__doc__
    defined = {
        name
        for name, thing in vars(module).items()
        if getattr(thing, "__module__", None) == module.__name__ and not name.startswith("_")
    }
    assert defined <= set(getattr(module, "__all__", []))


@pytest.mark.parametrize("label", PUBLIC)
def test_the_docstring_is_complete(label):
    thing, doc = PUBLIC[label]
    assert re.match(r".+\.\n\n", doc), "no summary of one line"
    if thing is None:
        return
    found, signature = sections(doc), inspect.signature(thing)
    listed = entries(found.get("Parameters") or found.get("Attributes", ""))
    named = [name.lstrip("*") for entry in listed for name in entry.split(", ")]
    assert named == [name for name in signature.parameters if name != "self"]
    if not inspect.isclass(thing):
        returns = signature.return_annotation is not None
        assert bool(entries(found.get("Returns", ""))) == returns, "Returns is missing, or needless"


@pytest.mark.parametrize("label", PUBLIC)
def test_the_examples_run(label, tmp_path, monkeypatch):
    doc = PUBLIC[label][1]
    shown = sections(doc).get("Examples", "")
    assert any(example.want for example in doctest.DocTestParser().get_examples(shown)), "none"
    assert all(len(line) <= 80 for line in shown.splitlines() if line.startswith((">>>", "...")))
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(doc, {}, label, None, 0)
    failed, _ = doctest.DocTestRunner(verbose=False).run(examples)
    plt.close("all")
    assert not failed
    assert not list(tmp_path.iterdir()), "it wrote into the working folder"
