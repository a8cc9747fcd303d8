"""The sentences of every page, in which static/search.js searches.

Sphinx's own search knows only which page has a word, and fetches that page to quote it. Browsers
forbid such a fetch in a book opened from disk. They do allow scripts, so we write all the sentences
into a script, each with the anchor at which it stands.
"""

import json
import re
from pathlib import Path
from typing import Any, Literal, TypedDict

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_SCRIPT = "sentences.js"
# The space after ".", "?" or "!", and before a capital or an "(a)". It must not follow "Eq." or an
# initial, which is any single capital but the symbols L, N and T.
_END_OF_SENTENCE = re.compile(r"(?<=[.?!])(?<!\b[A-KMO-SU-Z]\.)(?<!Eq\.)\s+(?=[A-Z]|\([a-z]\))")
# Shorter text, such as a button or the head of a table, is a fragment and counts less.
_WORDS_IN_A_SENTENCE = 5

# A "name" is that of a function or a class in the reference.
Kind = Literal["title", "name", "prose", "fragment", "code"]


class Sentence(TypedDict):
    anchor: str
    kind: Kind
    text: str


_sentences: dict[str, list[Sentence]] = {}


def _collect(_: Sphinx, tree: nodes.document, page: str) -> None:
    """Record the sentences of a page, and give an anchor to each block that has none."""
    found = _sentences[page] = []
    for number, node in enumerate(tree.findall(nodes.Element)):
        for kind, text in _sentences_of(node):
            holder = node.parent if kind == "title" else node
            if not holder["ids"]:
                holder["ids"].append(f"text-{number}")
            found.append(Sentence(anchor=holder["ids"][0], kind=kind, text=text))


def _sentences_of(node: nodes.Element) -> list[tuple[Kind, str]]:
    if isinstance(node, nodes.title) and isinstance(node.parent, nodes.section):
        return [("title", _text(node))]
    if isinstance(node, addnodes.desc_signature):
        return [("name", node["fullname"])]
    if isinstance(node, nodes.literal_block | nodes.doctest_block):
        return [("code", line.strip()) for line in node.astext().splitlines() if line.strip()]
    # A cell of a table makes sense only together with its row.
    if isinstance(node, nodes.row):
        return _split(" — ".join(filter(None, map(_text, node.children))))
    is_text = isinstance(node, nodes.paragraph | nodes.caption | nodes.term)
    if is_text and not isinstance(node.parent, nodes.entry):
        return _split(_text(node))
    return []


def _split(paragraph: str) -> list[tuple[Kind, str]]:
    return [
        ("prose" if len(text.split()) >= _WORDS_IN_A_SENTENCE else "fragment", text)
        for text in _END_OF_SENTENCE.split(paragraph)
    ]


def _text(node: nodes.Node) -> str:
    """The text on one line, with its formulas marked for MathJax."""
    pieces = [
        rf"\({text}\)" if isinstance(text.parent, nodes.math) else text.astext()
        for text in node.findall(nodes.Text)
    ]
    return " ".join("".join(pieces).split())


def _add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if page == "search":
        app.add_js_file(_SCRIPT)
        app.add_js_file("search.js", loading_method="defer")  # after Sphinx's own script
    else:
        app.add_js_file("mark.js", loading_method="defer")


def _write(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        in_reading_order = {page: _sentences[page] for page in app.env.collect_relations()}
        script = f"const SENTENCES = {json.dumps(in_reading_order)};"
        Path(app.outdir, "_static", _SCRIPT).write_text(script, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _collect)
    app.connect("html-page-context", _add_scripts)
    app.connect("build-finished", _write)
