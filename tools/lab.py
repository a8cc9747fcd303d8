"""JupyterLab, with each notebook under notebooks/ paired with its .py.

A jupytext.toml would pair them too, but by timestamps, and it would give every copy a .py.
"""

import sys
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from jupyterlab.labapp import LabApp
from jupytext import AsyncTextFileContentsManager
from notebook_forms import digest, to_stored, to_text
from notebook_pair import NOTEBOOKS, Pair, PairError
from tornado.web import HTTPError

Model = dict[str, Any]


class PairedContents(AsyncTextFileContentsManager):
    def _is_paired(self, path: str) -> bool:
        file = Path(self._get_os_path(path)).resolve()
        return (
            file.suffix in (".py", ".ipynb")
            and file.is_relative_to(NOTEBOOKS)
            and all(file.with_suffix(suffix).is_file() for suffix in (".py", ".ipynb"))
        )

    def _pair(self, path: str) -> Pair:
        return Pair.read(Path(self._get_os_path(path)).resolve())

    async def get(
        self,
        path: str,
        content: bool = True,
        type: str | None = None,
        format: str | None = None,
        require_hash: bool = False,
    ) -> Model:
        if not (content or require_hash) or not self._is_paired(path):
            return await super().get(path, content, type, format, require_hash)
        pair = self._pair(path)
        try:
            text = pair.latest() if content and type != "file" else None
        except PairError as problem:
            raise HTTPError(409, str(problem)) from None
        model = await super().get(path, content, type, format, require_hash)
        if text is not None:
            stored = await super().get(_twin(path, ".ipynb"), True, "notebook")
            model["content"] = to_stored(text, stored["content"])
        if require_hash:
            # JupyterLab asks before it saves over a file whose hash has changed, and a save
            # overwrites the other file too.
            model["hash"] += _edit_in_twin(pair, path)
        return model

    async def save(self, model: Model, path: str = "") -> Model:
        if model.get("type") != "notebook" or not self._is_paired(path):
            return await super().save(model, path)
        pair, notebook = self._pair(path), nbformat.from_dict(model["content"])
        text = to_text(notebook, pair.text)
        # The .py goes first: after a crash between the two, it counts as the edited one.
        if digest(text) != digest(pair.text):
            script = {"type": "file", "format": "text", "content": text}
            await super().save(script, _twin(path, ".py"))
        await super().save(model | {"content": to_stored(text, notebook)}, _twin(path, ".ipynb"))
        return await self.get(path, content=False)

    async def rename_file(self, old_path: str, new_path: str) -> None:
        suffix = PurePosixPath(old_path).suffix
        if self._is_paired(old_path) and new_path.endswith(suffix):
            other = ".ipynb" if suffix == ".py" else ".py"
            if await self.file_exists(new_path):
                raise HTTPError(409, f"File already exists: {new_path}")
            await super().rename_file(_twin(old_path, other), _twin(new_path, other))
        await super().rename_file(old_path, new_path)


def _twin(path: str, suffix: str) -> str:
    return str(PurePosixPath(path).with_suffix(suffix))


def _edit_in_twin(pair: Pair, path: str) -> str:
    """Empty, unless the other file has been edited since the two agreed."""
    try:
        in_py, in_ipynb = pair.digests()
    except PairError:  # The text editor must still open it, for the repair.
        return "" if path.endswith(".py") else "unreadable"
    other = in_ipynb if path.endswith(".py") else in_py
    return "" if other == pair.agreed else str(other)


if __name__ == "__main__":
    manager = f"--ServerApp.contents_manager_class={__name__}.PairedContents"
    LabApp.launch_instance([manager, *sys.argv[1:]])
