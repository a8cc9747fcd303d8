"""Sphinx's settings. The sources come from pages.py, and no notebook is run."""

from html import escape
from pathlib import PurePosixPath
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from tasep_core import __version__

project = html_title = "TASEP exit times"
author, release = "the tasep-core developers", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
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

html_theme = "sphinx_book_theme"
html_theme_options = {
    "home_page_in_toc": False,
    "navbar_persistent": [],  # The sidebar has a search box already.
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "show_toc_level": 2,
}
html_static_path, html_css_files = ["static"], ["book.css"]
html_show_search_summary = False  # It fetches pages, which a book opened from disk may not do.
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False


def _describe_figures(app: Sphinx, tree: nodes.document) -> None:
    """Every picture that a notebook drew gets a name, in place of its digest."""
    if app.env.docname.startswith("notebooks/"):
        name = PurePosixPath(app.env.docname).name
        for number, image in enumerate(tree.findall(nodes.image), start=1):
            image["alt"] = f"Picture {number} of the notebook {name}"
            image["download"] = f"{name}_{number}.png"


def _keep_tags(_: Sphinx, tree: nodes.document) -> None:
    """Sphinx would wrap a formula of several lines in `split`, which allows no number."""
    for formula in tree.findall(nodes.math_block):
        if r"\tag" in (text := formula.astext()):
            formula[:], formula["no-wrap"] = [nodes.Text(rf"\[{text}\]")], True


def _visit_image(writer: Any, image: nodes.image) -> None:
    type(writer).visit_image(writer, image)
    if name := image.get("download"):
        link = f'href="{escape(image["uri"])}" download="{name}"'
        writer.body.append(f'<a class="save" {link}>Save this picture</a>')


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _describe_figures)
    app.connect("doctree-read", _keep_tags)
    app.add_node(nodes.image, override=True, html=(_visit_image, lambda *_: None))
    app.set_html_assets_policy("always")  # Otherwise mathematics in an output gets no MathJax.
