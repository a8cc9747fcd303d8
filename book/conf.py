"""Sphinx's settings. The sources come from pages.py, and no notebook is run."""

import re
from html import escape
from pathlib import Path, PurePosixPath
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from tasep_core import __version__

project = html_title = "TASEP exit times"
author, release = "the tasep-core developers", __version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
    "sphinx-mathjax-offline",
    "book.downloads",
]
exclude_patterns = ["downloads"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
smartquotes_action = "De"  # Quotes stay as Python needs them.

default_role = "code"
add_module_names = False
autodoc_default_options = {
    "members": True,
    "no-value": True,
    "exclude-members": "mean, stderr, density, current",  # Their classes describe these fields.
}
autodoc_typehints = "none"
napoleon_use_param = napoleon_use_rtype = napoleon_attr_annotations = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

copybutton_selector = "div[class*=highlight-]:not(.output) > div.highlight pre"
copybutton_exclude = ".gp, .go, .viewcode-back"  # prompts, what they print, and links

html_theme = "sphinx_book_theme"
html_theme_options = {
    "back_to_top_button": False,  # On a phone it would cover a player's buttons.
    "home_page_in_toc": False,
    "navbar_persistent": [],  # The sidebar has a search box already.
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "show_toc_level": 2,
}
html_static_path, html_css_files = ["static"], ["book.css"]
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_show_search_summary = False  # A book opened from disk may not fetch the pages to quote them.
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False


def _name_pictures(app: Sphinx, tree: nodes.document) -> None:
    """A picture that a notebook drew is saved under a name, and not under its digest."""
    if app.env.docname.startswith("notebooks/"):
        name = PurePosixPath(app.env.docname).name
        images = tree.findall(nodes.image)
        drawn = [image for image in images if not isinstance(image.parent, nodes.figure)]
        for number, image in enumerate(drawn, start=1):
            image["download"] = f"{name}_{number}.png"


def _set_numbers_apart(_: Sphinx, tree: nodes.document) -> None:
    """Put an equation's number beside it. Inside, it would scroll out of sight on a phone."""
    for formula in list(tree.findall(nodes.math_block)):
        tag = re.search(r"\\tag\{(.*?)\}", formula.astext())
        if tag is not None:
            unnumbered = formula.deepcopy()
            unnumbered[:] = [nodes.Text(formula.astext().replace(tag[0], "").strip())]
            number = nodes.paragraph(text=f"({tag[1]})", classes=["number"])
            formula.replace_self(nodes.container("", unnumbered, number, classes=["equation"]))


def _visit_image(writer: Any, image: nodes.image) -> None:
    type(writer).visit_image(writer, image)
    if name := image.get("download"):
        link = f'href="{escape(image["uri"])}" download="{name}"'
        writer.body.append(f'<a class="save" {link}>Save this picture</a>')


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _name_pictures)
    app.connect("doctree-read", _set_numbers_apart)
    app.add_node(nodes.image, override=True, html=(_visit_image, lambda *_: None))
    app.set_html_assets_policy("always")  # Otherwise mathematics in an output gets no MathJax.
