"""Addresses at Binder and Colab, for a repository on GitHub."""

import posixpath
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from tasep_core._files import write_whole
from tasep_core.course._hand_outs import with_install_cell
from tasep_core.reproduce._catalogue import all_notebooks

COLAB_BRANCH = "colab-notebooks"  # where .github/workflows/pages.yml puts the copies


class Repository(NamedTuple):
    name: str  # owner/name
    ref: str

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> "Repository | None":
        if not (name := environment.get("GITHUB_REPOSITORY")):
            return None
        if not re.fullmatch(r"[\w-]+/[\w.-]+", name, re.ASCII):
            raise ValueError(f"GITHUB_REPOSITORY must be OWNER/NAME, not {name!r}")
        return cls(name, quote(environment.get("GITHUB_SHA") or "HEAD", safe=""))

    def binder(self, label: str) -> str:
        path = f"lab/tree/notebooks/{label}.ipynb"
        return f"https://mybinder.org/v2/gh/{self.name}/{self.ref}?urlpath={path}"

    def colab(self, label: str) -> str:
        site = "https://colab.research.google.com"
        return f"{site}/github/{self.name}/blob/{COLAB_BRANCH}/{label}.ipynb"

    def write_colab_copies(self, folder: Path) -> None:
        source = f"https://github.com/{self.name}/archive/{self.ref}.zip"
        for notebook in all_notebooks():
            text = self._linked(notebook.path.read_text(encoding="utf-8"), notebook.label)
            data = with_install_cell(text.encode(), source)
            write_whole({folder / f"{notebook.label}.ipynb": data})

    def _linked(self, text: str, label: str) -> str:
        """Colab opens a notebook alone, so a link to a neighbour needs its whole address."""

        def address(link: re.Match[str]) -> str:
            return f"]({self.colab(posixpath.normpath(f'{label}/../{link[1]}'))})"

        return re.sub(r"\]\(([\w./]+)\.ipynb\)", address, text)
