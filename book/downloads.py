"""A twin of each download, with which static/download.js saves it from a book on disk.

On disk, a browser shows a linked file instead of saving it, and lets no script read the file. But
it does run other scripts. So beside each file we write a script that holds the file's bytes.
"""

import base64
from pathlib import Path

from sphinx.application import Sphinx


def _write_twins(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        for file in list(Path(app.outdir, "_downloads").glob("*/*")):
            content = base64.b64encode(file.read_bytes()).decode()
            script = f'saveFile("{file.name}", "{content}");'
            file.with_name(f"{file.name}.js").write_text(script, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.add_js_file("download.js", loading_method="defer")
    app.connect("build-finished", _write_twins)
