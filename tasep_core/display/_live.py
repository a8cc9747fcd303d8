"""A page that runs in the browser, from the files in `live/`, and its place inside another page.

The page holds all its scripts and styles, so it loads nothing else.
"""

import base64
import io
import json
import re
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

LIVE = Path(__file__).with_name("live")
# The first three are the physics, and draw nothing.
PLAYER_SCRIPTS = [
    LIVE / f"{name}.js"
    for name in ["random", "lattice", "experiments", "page", "chart", "pictures", "player"]
]

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
<body>
{body}<script>
"use strict";
{scripts}
new {program}({data});
</script>
</body>
</html>
"""
_FRAME_STYLE = "display:none;width:100%;border:0"  # Its own script shows it; see live/page.js.
_STILL_DPI = 90
# Each stored output has its own copy of the scripts. We drop indents and comments from it.
_INDENT_OR_COMMENT_LINE = re.compile(r"^ *(//.*\n)?", re.MULTILINE)


def live_page(title: str, body: str, scripts: Iterable[Path], program: str, data: Any) -> str:
    """A whole HTML file. It runs the scripts, and then makes the class `program` with the data."""
    code = "".join(script.read_text(encoding="utf-8") for script in scripts)
    return _PAGE.format(
        title=escape(title),
        style=(LIVE / "live.css").read_text(encoding="utf-8"),
        body=body,
        scripts=_INDENT_OR_COMMENT_LINE.sub("", code),
        program=program,
        # A "<" in a text could otherwise end the script.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
    )


def framed(page: str, still: Figure, description: str) -> str:
    """HTML that shows the page in a frame, or the still picture where scripts may not run.

    A frame keeps the page's names and styles apart from those of the notebook, and its script
    ends when the frame is removed.
    """
    file = io.BytesIO()
    still.savefig(file, format="png", dpi=_STILL_DPI, metadata={"Software": None})
    picture = base64.b64encode(file.getvalue()).decode()
    source = page.replace("&", "&amp;").replace('"', "&quot;")  # all that an attribute needs
    return (
        f'<div><img alt="{escape(description)}" src="data:image/png;base64,{picture}">'
        f'<iframe class="tasep-live" title="{escape(description)}" style="{_FRAME_STYLE}" '
        f'srcdoc="{source}"></iframe></div>'
    )
