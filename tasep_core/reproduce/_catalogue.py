"""The notebooks that come with the package, and their parameters."""

import ast
import difflib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tasep_core.reproduce._values import Value, input_file, like

_PACKAGE = Path(__file__).resolve().parents[1]
CHECKOUT = None if (_PACKAGE / "_notebooks").is_dir() else _PACKAGE.parent
ROOT = CHECKOUT / "notebooks" if CHECKOUT else _PACKAGE / "_notebooks"
_FOLDERS = ["paper", "beyond", "course", "."]
_DEFAULT = ["paper", "beyond"]


@dataclass(frozen=True)
class Notebook:
    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def label(self) -> str:
        """Such as paper/fig4_beta."""
        return self.path.relative_to(ROOT).with_suffix("").as_posix()

    @cached_property
    def _json(self) -> Any:
        return json.loads(self.path.read_bytes())

    @property
    def title(self) -> str:
        return "".join(self._json["cells"][0]["source"]).splitlines()[0].lstrip("# ")

    @property
    def parameters_cell(self) -> str:
        return self._tagged("parameters")

    def _tagged(self, tag: str) -> str:
        cells = self._json["cells"]
        tagged = (cell for cell in cells if tag in cell["metadata"].get("tags", []))
        return "".join(next(tagged, {"source": ""})["source"])

    @cached_property
    def defaults(self) -> dict[str, Value]:
        # papermill's own reading of the cell skips lines that it does not understand.
        lines: list[Any] = ast.parse(self.parameters_cell).body
        return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}

    def parameters(self, given: Mapping[str, Any], quick: bool) -> dict[str, Value]:
        """The values to run with. Given names that this notebook lacks are for other ones."""
        values = self.defaults | (self._json["metadata"].get("quick", {}) if quick else {})
        try:
            for name in sorted(values.keys() & given.keys()):
                values[name] = like(self.defaults[name], name, given[name])
            for name in input_names(values):
                values[name] = str(input_file(name, values[name]))
            # The notebook's own rules, applied before any notebook starts.
            exec(self._tagged("checks"), dict(values))
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        return values


def input_names(parameters: Mapping[str, Value]) -> list[str]:
    """The parameters that name a file to read."""
    return [name for name, value in parameters.items() if name.endswith("_file") and value]


def all_notebooks() -> list[Notebook]:
    return [Notebook(path) for part in _FOLDERS for path in sorted((ROOT / part).glob("*.ipynb"))]


def select(names: Sequence[str]) -> list[Notebook]:
    """The notebooks meant by names, unique prefixes and folders."""
    notebooks = all_notebooks()
    return list(dict.fromkeys(n for name in names or _DEFAULT for n in _meant(name, notebooks)))


def _meant(name: str, notebooks: list[Notebook]) -> list[Notebook]:
    key = (
        Path(name).as_posix().removeprefix("notebooks/").removesuffix(".ipynb").removesuffix(".py")
    )
    if in_folder := [n for n in notebooks if n.label.startswith(f"{key}/")]:
        return in_folder
    found = [n for n in notebooks if key in (n.name, n.label)]
    found = found or [n for n in notebooks if n.name.startswith(key) or n.label.startswith(key)]
    if len(found) > 1:
        raise ValueError(f"{name!r} could be any of {', '.join(n.name for n in found)}")
    if not found:
        hint = _nearest(key, [*_FOLDERS[:-1], *(n.name for n in notebooks)])
        raise ValueError(f"there is no notebook {name!r}; did you mean {hint!r}?")
    return found


def require_known(names: Iterable[str], notebooks: list[Notebook]) -> None:
    known = sorted({name for notebook in notebooks for name in notebook.defaults})
    for name in names:
        if name not in known:
            hint = f"; did you mean {_nearest(name, known)!r}?" if known else "."
            raise ValueError(
                f"no chosen notebook has a parameter {name!r}{hint} "
                f"They take: {', '.join(known) or 'none'}"
            )


def _nearest(name: str, choices: list[str]) -> str:
    return max(
        choices, key=lambda c: difflib.SequenceMatcher(None, name.lower(), c.lower()).ratio()
    )
