"""The `tasep` command.

`tasep reproduce` chooses notebooks and checks their parameters (`_catalogue`), runs them
(`_runner`), and puts their outputs in a folder (`_manifest`). Whatever can be refused is refused
before the first notebook starts. `tasep notebooks` copies the notebooks (`_copies`).
"""

import io
import json
import signal
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tasep_core import __version__
from tasep_core._cores import usable_cores
from tasep_core._files import replace_files, require_writable
from tasep_core.reproduce._catalogue import CHECKOUT, Notebook, require_known_parameters, select
from tasep_core.reproduce._copies import copy_notebooks, write_course
from tasep_core.reproduce._lock import locked
from tasep_core.reproduce._manifest import publish, read_manifest
from tasep_core.reproduce._parameter_file import read_parameter_file
from tasep_core.reproduce._values import Value, read_like

if TYPE_CHECKING:
    from tasep_core.reproduce._runner import Outcome

__all__ = ["main"]

_FIGURES = Path("figures")  # for outputs with the default parameters
_DRAFTS = Path("draft-figures")  # for all others
# By the shell's convention, a program that a signal has ended exits with this plus its number.
_SIGNAL_EXIT_STATUS = 128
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
@click.option(
    "--jobs",
    "at_once",
    type=click.IntRange(min=1),
    metavar="K",
    help="Run this many notebooks side by side; by default, as many as there are cores.",
)
@click.option(
    "--list",
    "only_list",
    is_flag=True,
    help="Show the notebooks and their parameters; with --quick, the small sizes.",
)
def _reproduce(
    names: tuple[str, ...],
    out: Path | None,
    quick: bool,
    pairs: tuple[tuple[str, str], ...],
    files: tuple[Path, ...],
    keep: bool,
    at_once: int | None,
    only_list: bool,
) -> None:
    """Regenerate figures and tables.

    NAME is a notebook, a unique prefix (fig4) or a folder (paper); by default, paper and beyond.
    Outputs go to ./figures or, with --quick or changed parameters, to ./draft-figures.
    """
    with _plain_errors():
        notebooks = select(names)
        if only_list:
            _list_notebooks(notebooks, quick)
            return
        given = _given_parameters(files, pairs)
        require_known_parameters(given, notebooks)
        # The notebooks write to scratch folders, so `output_dir` is not passed on to them.
        # `read_like` checks that it is text, and gives "" if it is missing.
        output_dir = str(read_like("", "output_dir", given.pop("output_dir", None)))
        jobs = {notebook: notebook.parameters(given, quick) for notebook in notebooks}

        is_draft = quick or any(values != notebook.defaults for notebook, values in jobs.items())
        folder = _choose_folder(out, output_dir, is_draft)
        _prepare_folder(folder)
        if keep:
            for notebook in notebooks:
                _require_replaceable(_kept_path(folder, notebook))

    failed = _run_all(jobs, folder, keep, at_once or usable_cores())
    if failed:
        raise click.ClickException(f"{', '.join(failed)} failed; earlier outputs are as they were")


@main.command("notebooks")
@click.argument("folder", type=_FOLDER, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave solutions and answers out of the lessons.")
@click.option("--nbgrader", is_flag=True, help="Write the lessons as a course for nbgrader.")
@click.option("--force", is_flag=True, help="Overwrite files that differ.")
@click.option(
    "--install-from",
    metavar="SOURCE",
    help="Add a cell, for Colab, that has pip install the package from this address or path.",
)
def _notebooks(
    folder: Path, student: bool, nbgrader: bool, force: bool, install_from: str | None
) -> None:
    """Copy the notebooks to DIR."""
    if nbgrader:
        if student:
            raise click.UsageError("leave out --student: nbgrader makes the students' copies")
        with _plain_errors():
            write_course(folder, force, install_from)
        click.echo(
            f"The course is in {click.format_filename(folder)}. Its source/ holds the solutions. "
            "For the students' copy, run there: nbgrader generate_assignment lesson1"
        )
        return
    with _plain_errors():
        copies = copy_notebooks(folder, student, force, install_from)
    click.echo(
        f"{len(copies)} notebooks are in {click.format_filename(folder)}; start at index.ipynb"
    )


def _list_notebooks(notebooks: list[Notebook], quick: bool) -> None:
    for notebook in notebooks:
        code = notebook.quick_parameters_cell if quick else notebook.parameters_cell
        click.echo(f"{notebook.label}: {notebook.title}")
        click.echo(textwrap.indent(code, "    ") + "\n")


def _given_parameters(
    files: tuple[Path, ...], pairs: tuple[tuple[str, str], ...]
) -> dict[str, Any]:
    """The parameters from -f and -p. A later file wins over an earlier one, and -p over all."""
    given = {}
    for file in files:
        given.update(read_parameter_file(file))
    given.update(pairs)
    return given


def _choose_folder(out: Path | None, output_dir: str, is_draft: bool) -> Path:
    """The folder for the outputs. Only --out can send a draft to the folder of the figures."""
    if out is not None:
        return out
    if output_dir == "":
        return _DRAFTS if is_draft else _FIGURES
    folder = Path(output_dir).expanduser()
    protected = [_FIGURES.resolve()]
    if CHECKOUT is not None:
        protected.append(CHECKOUT / _FIGURES)
    if is_draft and folder.resolve() in protected:
        raise ValueError(
            f"output_dir {output_dir!r} holds the figures at the paper's sizes; "
            "to overwrite them with other parameters, use --out"
        )
    return folder


def _prepare_folder(folder: Path) -> None:
    """Make the folder, and fail before the work if the outputs could not be put there."""
    folder.mkdir(parents=True, exist_ok=True)
    require_writable(folder)
    with locked(folder):  # Windows cannot read a file while another run is replacing it.
        read_manifest(folder)  # This fails if the folder has someone else's manifest.json.


def _kept_path(folder: Path, notebook: Notebook) -> Path:
    """Where --keep-notebooks saves an executed notebook."""
    return folder / "notebooks" / notebook.path.name


def _require_replaceable(path: Path) -> None:
    """Refuse to overwrite any file but a notebook that papermill has run."""
    if not path.exists():
        return
    try:
        was_run_by_papermill = "papermill" in json.loads(path.read_bytes())["metadata"]
    except (ValueError, KeyError, TypeError):  # It is not a notebook.
        was_run_by_papermill = False
    if not was_run_by_papermill:
        raise ValueError(
            f"--keep-notebooks would overwrite {path}; choose another folder with --out"
        )


def _run_all(
    jobs: dict[Notebook, dict[str, Value]], folder: Path, keep: bool, at_once: int
) -> list[str]:
    """Run the notebooks, publish the outputs of each that succeeds, and name those that fail."""
    from tasep_core.reproduce._runner import running  # papermill takes a second to load.

    noun = "notebooks" if len(jobs) > 1 else "notebook"
    click.echo(f"Running {len(jobs)} {noun} into {click.format_filename(folder)}")
    failed = []
    with _ending_on_signals(), running(jobs, keep, at_once) as outcomes, _plain_errors():
        for done, outcome in enumerate(outcomes, start=1):
            notebook = outcome.notebook
            heading = f"[{done}/{len(jobs)}] {notebook.label}"
            _save_and_report(outcome, jobs[notebook], folder, heading)
            if outcome.error is not None:
                failed.append(notebook.name)
    return failed


def _save_and_report(
    outcome: "Outcome", parameters: dict[str, Value], folder: Path, heading: str
) -> None:
    """Save what is to be kept of one run, and print how it ended and which files were written."""
    written = []
    if outcome.error is None:
        publish(folder, outcome.files, outcome.notebook.label, parameters, outcome.inputs)
        written += [folder / name for name in outcome.files]
        click.echo(f"{heading} ({outcome.seconds:.1f} s)")
    else:
        click.echo(f"{heading} failed {outcome.error}", err=True)
    for message in outcome.warnings:
        click.echo(f"    Warning: {message}", err=True)
    if outcome.executed:
        path = _kept_path(folder, outcome.notebook)
        _require_replaceable(path)  # The user may have saved a notebook there during the run.
        replace_files([(path, outcome.executed)])
        written.append(path)
    for path in written:
        click.echo(f"    {click.format_filename(path)}")


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Show a bad value or a problem with a file as a message, without a traceback."""
    try:
        yield
    except BrokenPipeError:
        raise  # The reader of our output, such as `head`, has gone. click then ends quietly.
    except (ValueError, OSError) as error:
        raise click.ClickException(str(error)) from None


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """Let `kill` unwind the program as Ctrl-C does, so that kernels and scratch files go too."""

    def leave(signal_number: int, _frame: Any) -> None:
        sys.exit(_SIGNAL_EXIT_STATUS + signal_number)

    previous_handler = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
