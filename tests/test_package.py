import ast
import re
import shutil
import tomllib

import pytest
import yaml
from rattler import MatchSpec

import tasep_core
from support import REPOSITORY, run_python

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())
ROADS = {"simulation", "exact", "asymptotics"}


def test_import_is_light():
    loaded = run_python("import sys, tasep_core; print(*sys.modules)").split()
    assert not {"matplotlib", "sympy", "papermill", "numba"} & set(loaded)


def test_public_names_resolve():
    assert [getattr(tasep_core, name).__name__ for name in tasep_core.__all__] == tasep_core.__all__


@pytest.mark.parametrize("folder", sorted({*ROADS, "reproduce"}))
def test_the_roads_are_independent(folder):
    sources = list((REPOSITORY / "tasep_core" / folder).glob("*.py"))
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))]
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports
    assert not [
        line for line in imports for road in ROADS - {folder} if f"tasep_core.{road}" in line
    ]


def test_the_wheel_lists_every_folder():
    folders = {path.parent.name for path in REPOSITORY.glob("tasep_core/*/__init__.py")}
    folders |= {
        f"_notebooks.{path.parent.name}" for path in REPOSITORY.glob("notebooks/[!.]*/*.ipynb")
    }
    assert {f"tasep_core.{folder}" for folder in folders} <= set(
        PROJECT["tool"]["setuptools"]["packages"]
    )


def test_conda_and_pip_ask_for_the_same():
    *specs, pip = yaml.safe_load((REPOSITORY / "environment.yml").read_text())["dependencies"]
    project = PROJECT["project"]
    assert specs == [f"python{project['requires-python']}", *project["dependencies"], "pip"]
    assert [MatchSpec(spec, strict=True).name.normalized for spec in specs] == [
        re.split("[<>=]", spec)[0] for spec in specs
    ]
    assert pip == {"pip": ["-e ."]}


def test_the_citation_names_this_version():
    assert (
        yaml.safe_load((REPOSITORY / "CITATION.cff").read_bytes())["version"]
        == tasep_core.__version__
    )


def test_compiled_code_follows_an_edit_in_another_file(tmp_path):
    shutil.copytree(REPOSITORY / "tasep_core", tmp_path / "tasep_core")
    code = "import tasep_core as t; print(t.sample_exit_times(t.Tasep(1, 1), 1, rng=1)[0])"
    before = float(run_python(code, cwd=tmp_path))
    callee = tmp_path / "tasep_core/simulation/_logarithm.py"
    callee.write_bytes(callee.read_bytes().replace(b"return _fma(s,", b"return 2 * _fma(s,"))
    assert float(run_python(code, cwd=tmp_path)) == 2 * before


def test_sampling_works_where_no_cache_can_be_written(tmp_path):
    package = shutil.copytree(
        REPOSITORY / "tasep_core",
        tmp_path / "tasep_core",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    # A file in the folder's place stops even the superuser.
    (blocked := package / "simulation/__pycache__").touch()
    code = "import tasep_core as t; print(t.sample_exit_times(t.Tasep(1, 1), 1, rng=1)[0])"
    value = float(run_python(code, cwd=tmp_path, env={"HOME": str(blocked)}))
    assert value == tasep_core.sample_exit_times(tasep_core.Tasep(1, 1), 1, rng=1)[0]
    assert not list(tmp_path.rglob("*.nbi"))
