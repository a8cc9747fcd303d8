import ast
import graphlib
import json
import re
import shutil
import subprocess
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

import tasep_core
from support import REPOSITORY, run_python

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))
# Those that hold on every platform. The others have a marker after a semicolon.
DEPENDENCIES = [spec for spec in PROJECT["project"]["dependencies"] if ";" not in spec]
ROADS = {"simulation", "exact", "asymptotics"}
FOR_NOTEBOOKS = {"display", "course", "reproduce", "__main__"}


def test_import_is_light():
    loaded = run_python("import sys, tasep_core; print(*sys.modules)").split()
    assert not {"matplotlib", "sympy", "papermill", "numba"} & set(loaded)


def test_public_names_resolve():
    assert [getattr(tasep_core, name).__name__ for name in tasep_core.__all__] == tasep_core.__all__


def imports_of(path):
    """Each module that a source file imports, and each name in full, as that may be a module."""
    names = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names


def module_name(path):
    return ".".join(path.relative_to(REPOSITORY).with_suffix("").parts).removesuffix(".__init__")


IMPORTS = {module_name(path): imports_of(path) for path in REPOSITORY.glob("tasep_core/**/*.py")}


def part_of(module):
    """The file or folder, directly inside the package, that holds a module."""
    return module.split(".")[1] if module.startswith("tasep_core.") else None


def parts_imported_by(parts):
    modules = [module for module in IMPORTS if part_of(module) in parts]
    assert modules
    return {part_of(name) for module in modules for name in IMPORTS[module]}


@pytest.mark.parametrize("folder", sorted({*ROADS, "_distribution", "reproduce"}))
def test_the_roads_are_independent(folder):
    assert not parts_imported_by({folder}) & (ROADS - {folder})


def test_fitting_stands_above_the_roads():
    assert "fitting" not in parts_imported_by(ROADS)


def test_the_physics_does_not_import_what_serves_the_notebooks():
    physics = {part_of(module) for module in IMPORTS} - FOR_NOTEBOOKS
    assert {*ROADS, "model"} <= physics
    assert not parts_imported_by(physics) & FOR_NOTEBOOKS


def git(folder, *arguments):
    return subprocess.check_output(["git", "-C", folder, *arguments], text=True)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_checkout_with_windows_line_endings_changes_no_byte(tmp_path):
    source, checkout = tmp_path / "source", tmp_path / "checkout"
    for folder in [".ci", "figures", "notebooks"]:
        shutil.copytree(REPOSITORY / folder, source / folder)
    for name in [".gitattributes", ".gitignore", "Makefile"]:
        shutil.copy(REPOSITORY / name, source)
    git(source, "init", "--quiet")
    git(source, "add", ".")
    git(source, "-c", "core.autocrlf=true", "checkout-index", "--all", f"--prefix={checkout}/")
    names = git(source, "ls-files").splitlines()
    assert "figures/manifest.json" in names
    assert not [n for n in names if (checkout / n).read_bytes() != (source / n).read_bytes()]


def test_conda_and_pip_ask_for_the_same():
    rattler = pytest.importorskip("rattler", exc_type=ImportError)  # Wine cannot load it.
    *specs, pip = yaml.safe_load((REPOSITORY / "environment.yml").read_text())["dependencies"]
    project = PROJECT["project"]
    assert re.fullmatch(r"python=3\.\d+", specs[0]), "Binder reads one version, and no range"
    wanted = [*DEPENDENCIES, *project["optional-dependencies"]["lab"], "pip"]
    *from_pip, package = pip["pip"]
    assert {*specs[1:], *from_pip} == set({spec.split(">=")[0]: spec for spec in wanted}.values())
    assert [rattler.MatchSpec(spec, strict=True).name.normalized for spec in specs] == [
        re.split("[<>=]", spec)[0] for spec in specs
    ]
    assert package == "-e ."


def test_the_oldest_versions_that_ci_tries_are_the_lower_bounds():
    lines = (REPOSITORY / ".ci/oldest.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if "==" in line)
    bounds = dict(spec.split(">=") for spec in DEPENDENCIES)
    assert {name: pins[name].removesuffix(".0") for name in bounds} == bounds


@pytest.mark.parametrize(
    ("system", "machine", "python"),
    [
        ("linux", "x86_64", "3.11"),
        ("win32", "AMD64", "3.15"),
        ("darwin", "arm64", "3.14"),
        ("darwin", "x86_64", "3.13"),
    ],
)
def test_each_platform_has_one_pin_of_a_package_and_it_is_allowed(system, machine, python):
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}

    def applying(lines):
        specs = [Requirement(line) for line in lines if line and not line.startswith("#")]
        return [spec for spec in specs if not spec.marker or spec.marker.evaluate(platform)]

    pins = applying((REPOSITORY / "constraints.txt").read_text().splitlines())
    versions = {pin.name.lower(): str(pin.specifier).removeprefix("==") for pin in pins}
    assert len(versions) == len(pins)
    for spec in applying(PROJECT["project"]["dependencies"]):
        assert versions[spec.name] in spec.specifier


def test_the_citation_offers_the_paper_and_names_this_version():
    citation = yaml.safe_load((REPOSITORY / "CITATION.cff").read_bytes())
    assert citation["version"] == tasep_core.__version__
    assert citation["preferred-citation"]["title"] == "TASEP Exit Times"


@pytest.mark.slow
def test_compiled_code_follows_an_edit_in_another_file(tmp_path):
    shutil.copytree(REPOSITORY / "tasep_core", tmp_path / "tasep_core")
    code = "import tasep_core as t; print(t.sample_exit_times(t.Tasep(1, 1), 1, rng=1)[0])"
    before = float(run_python(code, cwd=tmp_path))
    callee = tmp_path / "tasep_core/simulation/_streams.py"
    callee.write_bytes(callee.read_bytes().replace(b"return _fma(s,", b"return 2 * _fma(s,"))
    assert float(run_python(code, cwd=tmp_path)) == 2 * before


@pytest.mark.slow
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
    assert not list(tmp_path.rglob("*.nb?"))


def test_the_rules_have_one_home():
    sources = [
        path for path in REPOSITORY.glob("tasep_core/**/*.py") if path.parent.name != "model"
    ]
    into_a_model = re.compile(r"(?<!tasep_core\.)model\._|(?<!runs)\.lattice\b")
    reaching = [path.name for path in sources if into_a_model.search(path.read_text("utf-8"))]
    assert len(sources) > 30 and not reaching


def test_no_result_rests_on_floats_that_only_some_machines_have():
    wide_floats = re.compile(r"longdouble|longfloat|float96|float128")
    sources = list(REPOSITORY.glob("tasep_core/**/*.py"))
    assert sources
    assert not [path.name for path in sources if wide_floats.search(path.read_text("utf-8"))]


def test_no_imports_go_in_a_circle():
    # A package's front page may import its own modules, and they name it only to reach each other.
    graph = {
        module: {name for name in names if not f"{module}.".startswith(f"{name}.")}
        for module, names in IMPORTS.items()
    }
    assert "tasep_core._checks" in graph["tasep_core.model"]
    graphlib.TopologicalSorter(graph).prepare()


def test_node_does_not_take_jupyterlabs_scripts_in_the_venv_for_modules():
    assert "type" not in json.loads((REPOSITORY / "package.json").read_bytes())
