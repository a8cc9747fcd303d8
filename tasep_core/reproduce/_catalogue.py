"""The notebooks that come with the package: where they are, and what they declare.

- The cell tagged `parameters` gives each parameter its default, which also fixes its type.
- The cell tagged `checks` converts the values, and refuses those that the notebook cannot use.
- In the metadata, `quick` has the sizes for `--quick`, and `writes` the endings of the outputs.
"""

import ast
import difflib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

# An installed package has the notebooks inside it. A clone of the repository has them beside it.
PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "_notebooks" if (PACKAGE / "_notebooks").is_dir() else PACKAGE.parent / "notebooks"

# Whoever types a default such as 1e4 means a whole number, although Python makes it a float.
_LIKE_1E4 = re.compile(r"(?<=[ =\[,])\d+(\.\d)?e[1-9]\b")
_FOLDERS = ["paper", "beyond", "course"]
_FOLDERS_RUN_BY_DEFAULT = ["paper", "beyond"]


@dataclass(frozen=True)
class Notebook:
    path: Path

    @property
    def name(self) -> str:
        """Such as fig4_beta."""
        return self.path.stem

    @property
    def label(self) -> str:
        """Such as paper/fig4_beta."""
        return self.path.relative_to(ROOT).with_suffix("").as_posix()

    @property
    def title(self) -> str:
        first_cell = "".join(self._contents["cells"][0]["source"])
        return first_cell.splitlines()[0].lstrip("# ")

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return literals(self.code("parameters"))

    @property
    def quick(self) -> dict[str, Any]:
        return self._contents["metadata"].get("quick", {})

    @property
    def outputs(self) -> list[str]:
        """The names of the files that it writes."""
        endings = self._contents["metadata"].get("writes", "").split()
        return [self.name + ending for ending in endings]

    def code(self, tag: str) -> str:
        """The text of the cell with this tag. It is empty if there is no such cell."""
        cells = [cell for cell in self._contents["cells"] if has_tag(cell, tag)]
        return "".join(cells[0]["source"]) if cells else ""

    @cached_property
    def _contents(self) -> Any:
        return json.loads(self.path.read_bytes())


def has_tag(cell: Mapping[str, Any], tag: str) -> bool:
    return tag in cell["metadata"].get("tags", [])


def literals(code: str) -> dict[str, Any]:
    """What the lines `name = value` assign. Nothing is run, so an expression gives `...`."""
    code = _LIKE_1E4.sub(lambda number: str(round(float(number[0]))), code)
    values = {}
    for line in ast.parse(code).body:
        match line:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                try:
                    values[name] = ast.literal_eval(value)  # type: ignore[arg-type]
                except ValueError:
                    values[name] = ...
    return values


def all_notebooks() -> list[Notebook]:
    """The notebooks in the folders, followed by those at the top, such as the index."""
    folders = [*(ROOT / folder for folder in _FOLDERS), ROOT]
    return [Notebook(path) for folder in folders for path in sorted(folder.glob("*.ipynb"))]


def select(names: Sequence[str]) -> list[Notebook]:
    """The notebooks meant by names, unique prefixes and folders, each once and in that order."""
    meant = [notebook for name in names or _FOLDERS_RUN_BY_DEFAULT for notebook in _meant_by(name)]
    return list(dict.fromkeys(meant))


def _meant_by(name: str) -> list[Notebook]:
    # The name may be a path that the shell has completed, such as notebooks/paper/fig4_beta.py.
    key = Path(name).as_posix().removeprefix("notebooks/")
    key = key.removesuffix(".ipynb").removesuffix(".py")
    notebooks = all_notebooks()
    if key in _FOLDERS:
        return [notebook for notebook in notebooks if notebook.path.parent.name == key]
    exact = [each for each in notebooks if key in (each.name, each.label)]
    begun = [each for each in notebooks if each.name.startswith(key) or each.label.startswith(key)]
    matches = exact or begun
    if len(matches) > 1:
        raise ValueError(f"{name!r} could be any of {', '.join(each.name for each in matches)}")
    if not matches:
        known = _FOLDERS + [notebook.name for notebook in notebooks]
        raise ValueError(f"there is no notebook {name!r}{did_you_mean(key, known)}")
    return matches


def did_you_mean(name: str, choices: Iterable[str]) -> str:
    """The end of an error about a misspelt name."""
    choices = list(choices)
    nearest = difflib.get_close_matches(name, choices, n=1)
    guess = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return f"{guess} The choices are: {', '.join(choices) or 'none'}"
