"""The notebooks that come with the package: where they are, their names and their parameters.

A notebook that takes parameters declares them in three places:

- the cell tagged `parameters` assigns each one its default, which also fixes its type.
  The default `None` marks a number, or a list of numbers, that may be left out;
- the cell tagged `checks` raises `ValueError` for values that the notebook cannot use;
- `quick`, in the notebook's metadata, has the smaller sizes for `--quick`.

A parameter whose name ends in `_file` is the path of a file that the notebook reads.
"""

import ast
import difflib
import json
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tasep_core.reproduce._values import Value, input_file, read_like

# An installed package has the notebooks inside it. A checkout of the repository has them beside it.
# ROOT is the folder of the notebooks. CHECKOUT is that of the repository, or None if there is none.
_PACKAGE = Path(__file__).resolve().parents[1]
CHECKOUT: Path | None
if (_PACKAGE / "_notebooks").is_dir():
    CHECKOUT = None
    ROOT = _PACKAGE / "_notebooks"
else:
    CHECKOUT = _PACKAGE.parent
    ROOT = CHECKOUT / "notebooks"

_FOLDERS = ["paper", "beyond", "course"]
_FOLDERS_RUN_BY_DEFAULT = ["paper", "beyond"]
# These give way where a prefix also fits another notebook, so that "slow" keeps meaning slow_exit.
_LATECOMERS = ["slow_walker", "clearance", "other_waits"]
# The notebooks that take longest at their defaults, as `tasep reproduce --jobs 1` shows.
_LONGEST = ["exact_beta", "fit_run_off", "backward_hops", "fig4_beta", "slow_exit", "claims"]


@dataclass(frozen=True)
class Notebook:
    """One of the package's notebooks. Its file is read when it is first needed."""

    path: Path

    @property
    def name(self) -> str:
        """The name of its file without the suffix, such as fig4_beta."""
        return self.path.stem

    @property
    def label(self) -> str:
        """Its folder and its name, such as paper/fig4_beta."""
        return self.path.relative_to(ROOT).with_suffix("").as_posix()

    @property
    def title(self) -> str:
        """The heading on its first line."""
        first_cell = self._contents["cells"][0]
        first_line = "".join(first_cell["source"]).splitlines()[0]
        return first_line.lstrip("# ")

    @property
    def parameters_cell(self) -> str:
        """The code that assigns the defaults, with its comments."""
        return self._source_of_cell("parameters")

    @property
    def quick_parameters_cell(self) -> str:
        """The same code, with the values for `--quick` in the place of the defaults."""
        code = self.parameters_cell
        for name, value in self._quick.items():
            old_value = re.compile(rf"^{name} = .*?(?=  #|$)", re.MULTILINE)
            code = old_value.sub(f"{name} = {value!r}", code)
        return code

    @cached_property
    def defaults(self) -> dict[str, Value]:
        """The default of each parameter."""
        # We parse the cell ourselves, since papermill skips lines that it does not understand.
        assignments: list[Any] = ast.parse(self.parameters_cell).body
        defaults = {}
        for assignment in assignments:
            name = assignment.targets[0].id
            defaults[name] = ast.literal_eval(assignment.value)
        return defaults

    def parameters(self, given: Mapping[str, Any], quick: bool) -> dict[str, Value]:
        """The checked values to run with: the defaults, replaced by `quick` and then by `given`.

        A name in `given` that is not a parameter of this notebook is ignored.
        """
        values = dict(self.defaults)
        if quick:
            values |= self._quick
        try:
            for name in sorted(values.keys() & given.keys()):
                values[name] = read_like(self.defaults[name], name, given[name])
            # The notebook runs in another folder, so the paths must be absolute.
            for name in input_names(values):
                values[name] = str(input_file(name, values[name]))
            # Running the notebook's own checks here reports a mistake before any notebook starts.
            with warnings.catch_warnings(action="ignore"):  # The notebook will show them.
                exec(self._source_of_cell("checks"), dict(values))
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        return values

    @property
    def _quick(self) -> dict[str, Value]:
        return self._contents["metadata"].get("quick", {})

    @cached_property
    def _contents(self) -> Any:
        return json.loads(self.path.read_bytes())

    def _source_of_cell(self, tag: str) -> str:
        """The text of the first cell with this tag. It is empty if there is no such cell."""
        for cell in self._contents["cells"]:
            if has_tag(cell, tag):
                return "".join(cell["source"])
        return ""


def has_tag(cell: Mapping[str, Any], tag: str) -> bool:
    return tag in cell["metadata"].get("tags", [])


def input_names(parameters: Mapping[str, Value]) -> list[str]:
    """The parameters that name a file to read. One that is left empty names none."""
    return [name for name, value in parameters.items() if name.endswith("_file") and value]


def all_notebooks() -> list[Notebook]:
    """The notebooks in the folders, followed by those at the top, such as the index."""
    paths = []
    for folder in _FOLDERS:
        paths += sorted((ROOT / folder).glob("*.ipynb"))
    paths += sorted(ROOT.glob("*.ipynb"))
    return [Notebook(path) for path in paths]


def select(names: Sequence[str]) -> list[Notebook]:
    """The notebooks meant by names, unique prefixes and folders, each once and in that order."""
    if not names:
        names = _FOLDERS_RUN_BY_DEFAULT
    notebooks = all_notebooks()
    selected = []
    for name in names:
        for notebook in _meant_by(name, notebooks):
            if notebook not in selected:
                selected.append(notebook)
    return selected


def _meant_by(name: str, notebooks: list[Notebook]) -> list[Notebook]:
    """All the notebooks of the folder with this name, or the one whose name is or begins so."""
    # The name may be a path that the shell has completed, such as notebooks/paper/fig4_beta.py.
    key = Path(name).as_posix().removeprefix("notebooks/")
    key = key.removesuffix(".ipynb").removesuffix(".py")

    in_folder = [notebook for notebook in notebooks if notebook.label.startswith(f"{key}/")]
    if in_folder:
        return in_folder

    matches = [notebook for notebook in notebooks if key in (notebook.name, notebook.label)]
    if not matches:
        matches = [
            notebook
            for notebook in notebooks
            if notebook.name.startswith(key) or notebook.label.startswith(key)
        ]
    earlier = [notebook for notebook in matches if notebook.name not in _LATECOMERS]
    if len(earlier) == 1:
        return earlier
    if len(matches) > 1:
        listing = ", ".join(notebook.name for notebook in matches)
        raise ValueError(f"{name!r} could be any of {listing}")
    if not matches:
        known = _FOLDERS + [notebook.name for notebook in notebooks]
        raise ValueError(f"there is no notebook {name!r}; did you mean {_nearest(key, known)!r}?")
    return matches


def longest_first(notebooks: Iterable[Notebook]) -> list[Notebook]:
    """Those that are known to take long, and then the others in their given order."""
    places = {name: place for place, name in enumerate(_LONGEST)}
    return sorted(notebooks, key=lambda notebook: places.get(notebook.name, len(places)))


def require_known_parameters(names: Iterable[str], notebooks: list[Notebook]) -> None:
    """Refuse a name that is not a parameter of any of the notebooks."""
    known = sorted({name for notebook in notebooks for name in notebook.defaults})
    for name in names:
        if name in known:
            continue
        problem = f"no chosen notebook has a parameter {name!r}"
        if not known:
            raise ValueError(f"{problem}. They take: none")
        raise ValueError(
            f"{problem}; did you mean {_nearest(name, known)!r}? They take: {', '.join(known)}"
        )


def _nearest(name: str, choices: list[str]) -> str:
    """The choice that is spelt most like the name."""

    def likeness(choice: str) -> float:
        return difflib.SequenceMatcher(None, name.lower(), choice.lower()).ratio()

    return max(choices, key=likeness)
