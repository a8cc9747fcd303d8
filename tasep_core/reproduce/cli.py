"""The `tasep` command."""

import io
import json
import signal
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from tasep_core import __version__
from tasep_core._files import replace_files
from tasep_core.reproduce._catalogue import CHECKOUT, Notebook, require_known, select
from tasep_core.reproduce._copies import copy_notebooks
from tasep_core.reproduce._manifest import publish, read_manifest
from tasep_core.reproduce._parameter_file import read_parameter_file
from tasep_core.reproduce._values import Value, like

__all__ = ["main"]

_FIGURES, _DRAFTS = Path("figures"), Path("draft-figures")
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """The notebooks of tasep-core, companion to the paper TASEP Exit Times."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy code page has no √ or β.


@main.command("reproduce")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--out", type=_FOLDER, metavar="DIR", help="Where the outputs go.")
@click.option("--quick", is_flag=True, help="Use small sizes, for a first look.")
@click.option("-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter.")
@click.option(
    "-f",
    "files",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="Read parameters from a YAML or JSON file; -p wins over it.",
)
@click.option(
    "--keep-notebooks",
    "keep",
    is_flag=True,
    help="Also save each executed notebook, a failed one too, in notebooks/ of the output folder.",
)
@click.option("--list", "only_list", is_flag=True, help="Show the notebooks and their parameters.")
def _reproduce(
    names: tuple[str, ...],
    out: Path | None,
    quick: bool,
    pairs: tuple[tuple[str, str], ...],
    files: tuple[Path, ...],
    keep: bool,
    only_list: bool,
) -> None:
    """Regenerate figures and tables.

    NAME is a notebook, a unique prefix (fig4) or a folder (paper); by default, paper and beyond.
    Outputs go to ./figures or, with --quick or changed parameters, to ./draft-figures.
    """
    with _plain_errors():
        notebooks = select(names)
        if only_list:
            for notebook in notebooks:
                click.echo(f"{notebook.label}: {notebook.title}")
                click.echo(textwrap.indent(notebook.parameters_cell, "    ") + "\n")
            return
        given = {name: value for file in files for name, value in read_parameter_file(file).items()}
        given |= dict(pairs)
        require_known(given, notebooks)
        output_dir = str(like("", "output_dir", given.pop("output_dir", None)))
        jobs = {notebook: notebook.parameters(given, quick) for notebook in notebooks}
        is_draft = quick or any(values != notebook.defaults for notebook, values in jobs.items())
        folder = out or _default_folder(output_dir, is_draft)
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()  # Fails now, and not after the work.
        read_manifest(folder)
        for notebook in notebooks if keep else []:
            _kept_path(folder, notebook)
    if failed := _run_all(jobs, folder, keep):
        raise click.ClickException(f"{', '.join(failed)} failed; earlier outputs are as they were")


@main.command("notebooks")
@click.argument("folder", type=_FOLDER, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave the solutions out of the lessons.")
@click.option("--force", is_flag=True, help="Overwrite files that differ.")
@click.option(
    "--install-from",
    metavar="SOURCE",
    help="Add a cell, for Colab, that has pip install the package from this address or path.",
)
def _notebooks(folder: Path, student: bool, force: bool, install_from: str | None) -> None:
    """Copy the notebooks to DIR."""
    with _plain_errors():
        copies = copy_notebooks(folder, student, force, install_from)
    click.echo(
        f"{len(copies)} notebooks are in {click.format_filename(folder)}; start at index.ipynb"
    )


def _default_folder(output_dir: str, is_draft: bool) -> Path:
    if not output_dir:
        return _DRAFTS if is_draft else _FIGURES
    folder = Path(output_dir).expanduser()
    if is_draft and folder.resolve() in (_FIGURES.resolve(), CHECKOUT and CHECKOUT / _FIGURES):
        raise ValueError(
            f"output_dir {output_dir!r} holds the figures at the paper's sizes; "
            "to overwrite them with other parameters, use --out"
        )
    return folder


def _kept_path(folder: Path, notebook: Notebook) -> Path:
    """Where an executed notebook goes. It may replace only another that papermill has run."""
    path = folder / "notebooks" / notebook.path.name
    with suppress(ValueError, KeyError, TypeError):
        if not path.exists() or "papermill" in json.loads(path.read_bytes())["metadata"]:
            return path
    raise ValueError(f"--keep-notebooks would overwrite {path}; choose another folder with --out")


def _run_all(jobs: dict[Notebook, dict[str, Value]], folder: Path, keep: bool) -> list[str]:
    """Run the notebooks, publish the outputs of each that succeeds, and name those that fail."""
    from tasep_core.reproduce._runner import running  # papermill takes a second to load.

    click.echo(
        f"Running {len(jobs)} notebook{'s' * (len(jobs) > 1)} into {click.format_filename(folder)}"
    )
    failed = []
    with _ending_on_signals(), running(jobs, keep) as outcomes, _plain_errors():
        for done, outcome in enumerate(outcomes, start=1):
            notebook, written = outcome.notebook, []
            heading = f"[{done}/{len(jobs)}] {notebook.label}"
            if outcome.error:
                failed.append(notebook.name)
                click.echo(f"{heading} failed {outcome.error}", err=True)
            else:
                publish(folder, outcome.files, notebook.label, jobs[notebook], outcome.inputs)
                click.echo(f"{heading} ({outcome.seconds:.1f} s)")
                written = [folder / name for name in outcome.files]
            if outcome.executed:
                written.append(_kept_path(folder, notebook))
                replace_files([(written[-1], outcome.executed)])
            for path in written:
                click.echo(f"    {click.format_filename(path)}")
    return failed


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # click ends quietly on this one.
    except (ValueError, OSError) as error:
        raise click.ClickException(str(error)) from None


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """Let `kill` unwind the program as Ctrl-C does, so that kernels and scratch files go too."""

    def leave(number: int, _: Any) -> None:
        sys.exit(128 + number)

    before = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
