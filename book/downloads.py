"""Beside each download and picture, write a script that holds its bytes.

In a book opened from disk, a browser shows a linked file instead of saving it, and lets no script
read the file. But it does run other scripts, so static/download.js can get the bytes from ours.
"""

import base64
from pathlib import Path

from sphinx.application import Sphinx


def _write_scripts(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        site = Path(app.outdir)
        for file in [*site.glob("_downloads/*/*"), *site.glob("_images/*")]:
            script = f'saveFile("{base64.b64encode(file.read_bytes()).decode()}");'
            file.with_name(f"{file.name}.js").write_text(script, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.add_js_file("download.js", loading_method="defer")
    app.connect("build-finished", _write_scripts)
