"""The built book, as files."""

import importlib
import json
import os
import pkgutil
import re
import subprocess
import sys
from functools import cache
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup

import tasep_core
from book.launch import COLAB_BRANCH, Repository
from book.pages import write_sources
from book.pictures import describe_pictures
from support import PATIENCE, REPOSITORY
from tasep_core._files import save
from tasep_core.reproduce._catalogue import all_notebooks

NOTEBOOKS = [notebook for notebook in all_notebooks() if notebook.name != "index"]


@cache
def soup(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in soup(path).select("[id]")}


def pages(site):
    return [path for path in site.rglob("*.html") if "_static" not in path.parts]


def build(folder, **environment):
    command = [sys.executable, "-m", "book", folder]
    options = {"capture_output": True, "text": True, "timeout": PATIENCE}
    return subprocess.run(command, cwd=REPOSITORY, env=os.environ | environment, **options)


def test_every_link_within_the_book_leads_somewhere(site):
    broken, count = [], 0
    for page in pages(site):
        for tag in soup(page).select("[href], [src]"):
            link = urlsplit(tag.get("href") or tag.get("src", ""))
            if link.scheme == "data" or (link.scheme == "https" and tag.name == "a"):
                continue
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            found = not link.netloc and target.is_file() and target.is_relative_to(site)
            if not found or (link.fragment and unquote(link.fragment) not in anchors(target)):
                broken.append((page.name, link.geturl()))
            count += 1
    assert count > 1000 and not broken


def test_every_notebook_and_output_can_be_downloaded_as_stored(site):
    offered = {
        (page.parent / link["href"]).read_bytes()
        for page in pages(site)
        for link in soup(page).select(".buttons a.download")
    }
    outputs = json.loads((REPOSITORY / "figures/manifest.json").read_bytes())["outputs"]
    files = [*(n.path for n in NOTEBOOKS), *(REPOSITORY / "figures" / name for name in outputs)]
    assert not [file.name for file in files if file.read_bytes() not in offered]


def test_no_page_or_paragraph_appears_twice(site):
    titles = [link.get_text() for link in soup(site / "index.html").select(".bd-docs-nav a")]
    assert len(set(titles)) == len(titles) > len(NOTEBOOKS)
    seen = {}
    for page in [page for page in pages(site) if page.parent.name != "reference"]:
        for paragraph in soup(page).select("article p"):
            if len(text := " ".join(paragraph.get_text().split())) > 150:
                assert seen.setdefault(text, page) == page, text


def test_the_reference_has_every_public_name(site):
    described = set().union(*map(anchors, site.glob("reference/*.html")))
    modules = [m.name for m in pkgutil.walk_packages(tasep_core.__path__, "tasep_core.")]
    names = {
        f"{module}.{name}"
        for module in modules
        if "._" not in module and not module.endswith(".cli")
        for name in getattr(importlib.import_module(module), "__all__", [])
    }
    assert len(names) > 50 and names <= described


def test_every_function_and_class_links_to_its_source(site):
    signatures = [
        signature
        for page in site.glob("reference/*.html")
        for signature in soup(page).select("dl.function > dt, dl.class > dt")
    ]
    assert len(signatures) > 50
    assert [s["id"] for s in signatures if not s.select('a[href*="_modules/"]')] == []


def test_every_picture_has_a_description_of_its_own(site):
    for page in pages(site):
        descriptions = [image["alt"] for image in soup(page).select("article img")]
        assert all(len(text.split()) > 8 and "$" not in text for text in descriptions), page.name


def test_a_picture_without_a_description_stops_the_build():
    picture = nbformat.v4.new_output("display_data", {"image/png": ""})
    cell = nbformat.v4.new_code_cell("plt.show()", outputs=[picture])
    with pytest.raises(ValueError, match=r"toy: each picture needs a cell.*plt.show"):
        describe_pictures([cell], "toy")
    cell.source = "# Picture: A line\n# that falls.\nplt.show()"
    describe_pictures([cell], "toy")
    assert (cell.source, cell.metadata.mystnb["image"]["alt"]) == (
        "plt.show()",
        "A line that falls.",
    )


def test_without_an_address_there_are_no_launch_buttons(tmp_path):
    assert Repository.from_environment({}) is None
    write_sources(tmp_path, None)
    sources = [path.read_text(encoding="utf-8") for path in tmp_path.glob("notebooks/**/*.ipynb")]
    assert sources and not re.search("mybinder|colab.research", "".join(sources))


def test_with_an_address_each_notebook_can_be_launched(tmp_path):
    result = build(tmp_path, GITHUB_REPOSITORY="OWNER/NAME", GITHUB_SHA="abc")
    assert result.returncode == 0, result.stderr
    colab = f"https://colab.research.google.com/github/OWNER/NAME/blob/{COLAB_BRANCH}/"
    for notebook in NOTEBOOKS:
        page = soup(tmp_path / f"notebooks/{notebook.label}.html")
        to_binder, to_colab = (link["href"] for link in page.select(".buttons a.external"))
        address, _, path = to_binder.partition("?urlpath=lab/tree/")
        assert address == "https://mybinder.org/v2/gh/OWNER/NAME/abc"
        assert REPOSITORY / path == notebook.path
        copy = nbformat.read(tmp_path / "colab" / to_colab.removeprefix(colab), 4)
        assert "https://github.com/OWNER/NAME/archive/abc.zip" in copy.cells[1].source
        for link in re.findall(r"\]\((\S+\.ipynb)\)", "".join(c.source for c in copy.cells)):
            assert link.startswith(colab)
            assert (tmp_path / "colab" / link.removeprefix(colab)).exists()
    workflow = (REPOSITORY / ".github/workflows/pages.yml").read_text(encoding="utf-8")
    assert f"refs/heads/{COLAB_BRANCH}" in workflow


@pytest.mark.parametrize(
    ("address", "said"), [("", "index.html would be lost"), ("a b", "must be OWNER/NAME")]
)
def test_another_sphinx_site_or_a_mistake_is_named_and_costs_nothing(tmp_path, address, said):
    theirs = {tmp_path / name: "mine" for name in [".buildinfo", ".git", "index.html"]}
    for path, text in theirs.items():
        path.write_text(text)
    result = build(tmp_path / "new" if address else tmp_path, GITHUB_REPOSITORY=address)
    assert result.returncode == 1 and said in result.stderr
    assert {path: path.read_text() for path in tmp_path.iterdir()} == theirs


def test_a_new_build_replaces_only_the_unchanged_files_of_an_earlier_one(tmp_path):
    save(tmp_path, {"index.html": b"old", "gone.html": b"old", "fig4_beta.csv": b"a result"})
    (tmp_path / ".git").mkdir()
    (tmp_path / ".git/HEAD").write_text("mine")
    assert build(tmp_path).returncode == 0
    assert b"TASEP" in (tmp_path / "index.html").read_bytes()
    assert not (tmp_path / "gone.html").exists() and (tmp_path / ".git/HEAD").read_text() == "mine"
    assert (tmp_path / "fig4_beta.csv").exists()
    (tmp_path / "play.html").write_text("edited")
    assert "play.html would be lost" in build(tmp_path).stderr
