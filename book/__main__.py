"""Build the book into a folder that is new, or that holds an unchanged earlier build.

Pages that the book no longer has are deleted. Hidden files, such as those of git, are left alone.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from book.launch import Repository
from book.pages import BOOK, write_sources
from book.scenes import write_scenes
from tasep_core._files import require_ours, save


def visible_files(folder: Path) -> set[str]:
    paths = [path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir()]
    return {path.as_posix() for path in paths if not any(part[0] == "." for part in path.parts)}


def build(folder: Path) -> None:
    repository = Repository.from_environment(os.environ)
    earlier = visible_files(folder)
    require_ours(folder, sorted(earlier))
    with tempfile.TemporaryDirectory() as scratch:
        sources, site, cache = (Path(scratch, name) for name in ["sources", "site", "cache"])
        write_sources(sources, repository)
        write_scenes(sources / "scenes")
        options = ["--fail-on-warning", "--quiet", "--conf-dir", BOOK, "--doctree-dir", cache]
        if build_main([str(word) for word in [*options, sources, site]]):
            raise ValueError("Sphinx has failed")
        if repository:
            repository.write_colab_copies(site / "colab")
        built = visible_files(site)
        for name in sorted(built):  # One at a time, since a system limits the open files.
            save(folder, {name: (site / name).read_bytes()})
    # Sphinx's own files are pages, or lie in folders such as _images. Others may be our figures.
    outdated = [name for name in earlier - built if name.endswith(".html") or name[0] == "_"]
    require_ours(folder, outdated)  # Someone may have edited one during the build.
    for name in outdated:
        (folder / name).unlink()
    print(f"The book is {folder / 'index.html'}")


parser = argparse.ArgumentParser(prog="python -m book", description=__doc__)
parser.add_argument("folder", type=Path)
try:
    build(parser.parse_args().folder)
except (ValueError, OSError) as error:
    sys.exit(f"The book was not built: {error}")
