"""JupyterLab, in which jupytext pairs each notebook under notebooks/ that has a .py."""

import sys
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupyterlab.labapp import LabApp
from pairing import CONFIG, NOTEBOOKS, digest, edited
from tornado.web import HTTPError


class PairedContents(jupytext.AsyncTextFileContentsManager):
    def twins(self, path: str) -> list[Path]:
        stem = Path(self._get_os_path(path)).resolve()
        return [stem.parent / f"{stem.stem}{suffix}" for suffix in [".py", ".ipynb"]]

    async def get_config(self, path: str, use_cache: bool = False) -> Any:
        if all(file.is_file() and file.is_relative_to(NOTEBOOKS) for file in self.twins(path)):
            return CONFIG
        return await super().get_config(path, use_cache)

    async def get(self, path: str, content: bool = True, type: Any = None, **options: Any) -> Any:
        if content and type != "file" and await self.get_config(path) is CONFIG:
            py, ipynb = (jupytext.read(file, config=CONFIG) for file in self.twins(path))
            if "ipynb" in edited(py, ipynb):  # jupytext would show the cells of the .py.
                raise HTTPError(409, "The .ipynb was edited elsewhere. Run `make notebooks` first.")
        return await super().get(path, content, type, **options)

    async def save(self, model: Any, path: str = "") -> Any:
        if model["type"] == "notebook" and await self.get_config(path) is CONFIG:
            await super().save(model, path)  # Only after this is it true that the two agree.
            notebook = nbformat.from_dict(model["content"])
            model["content"]["metadata"]["agreed_digest"] = digest(notebook)
        return await super().save(model, path)


if __name__ == "__main__":
    manager = f"--ServerApp.contents_manager_class={__name__}.PairedContents"
    LabApp.launch_instance([manager, *sys.argv[1:]])
