"""Build the book into a folder. An earlier build there is replaced only by a whole one."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from book.launch import Repository
from book.pages import BOOK, write_sources
from book.scenes import write_scenes

parser = argparse.ArgumentParser(prog="python -m book", description=__doc__)
parser.add_argument("folder", type=Path)
folder = parser.parse_args().folder
if folder.is_file() or (any(folder.glob("*")) and not (folder / ".buildinfo").exists()):
    sys.exit(f"{folder} holds something other than a book; choose another folder")
try:
    repository = Repository.from_environment(os.environ)
except ValueError as error:
    sys.exit(str(error))

with tempfile.TemporaryDirectory() as scratch:
    sources, site, cache = (Path(scratch, name) for name in ["sources", "site", "cache"])
    try:
        write_sources(sources, repository)
    except ValueError as error:
        sys.exit(f"{error}\nThe book was not built, and {folder} is unchanged.")
    write_scenes(sources / "scenes")
    options = ["--fail-on-warning", "--quiet", "--conf-dir", BOOK, "--doctree-dir", cache]
    if build_main([str(word) for word in [*options, sources, site]]):
        sys.exit(f"The book was not built, and {folder} is unchanged.")
    if repository:
        repository.write_colab_copies(site / "colab")
    if folder.exists():
        shutil.rmtree(folder)
    shutil.move(site, folder)
print(f"The book is {folder / 'index.html'}")
