"""The `tasep` command.

`tasep reproduce` chooses notebooks (`_catalogue`), reads their parameters (`_parameters`), runs
them (`_runner`), and puts their outputs in a folder (`_manifest`).
"""

import io
import re
import signal
import sys
import textwrap
from pathlib import Path
from typing import Any

import click

from tasep_core import __version__, _files
from tasep_core._cores import usable_cores
from tasep_core.reproduce._catalogue import Notebook, select
from tasep_core.reproduce._parameters import convert, read_parameter_file, require_known

__all__ = ["main"]

_FIGURES = Path("figures")  # for outputs with the default parameters
_DRAFTS = Path("draft-figures")  # for all others
_FOLDER = click.Path(file_okay=False, path_type=Path)
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


class _PlainErrors(click.Group):
    """Shows a bad value or a problem with a file as a message, without a traceback."""

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise  # The reader of our output, such as `head`, has gone. click then ends quietly.
        except (ValueError, OSError) as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=_PlainErrors, context_settings={"help_option_names": ["-h", "--help"]})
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
@click.option("-f", "files", type=_FILE, multiple=True, help="Read parameters from YAML or JSON.")
@click.option("--keep-notebooks", "keep", is_flag=True, help="Also save the executed notebooks.")
@click.option("--jobs", type=click.IntRange(min=1), help="Run this many notebooks side by side.")
@click.option("--list", "only_list", is_flag=True, help="Show the notebooks and their parameters.")
def _reproduce(
    names: tuple[str, ...],
    out: Path | None,
    quick: bool,
    pairs: tuple[tuple[str, str], ...],
    files: tuple[Path, ...],
    keep: bool,
    jobs: int | None,
    only_list: bool,
) -> None:
    """Regenerate figures and tables.

    NAME is a notebook, a unique prefix (fig4) or a folder (paper); by default, paper and beyond.
    Outputs go to ./figures or, with --quick or changed parameters, to ./draft-figures.
    A value from -p overrides one from -f, which overrides one from --quick.
    """
    notebooks = select(names)
    if only_list:
        for notebook in notebooks:
            _show(notebook, quick)
        return

    given = {name: value for file in files for name, value in read_parameter_file(file).items()}
    given |= dict(pairs)
    require_known(given, sorted({name for notebook in notebooks for name in notebook.defaults}))
    # A notebook writes into its scratch folder, so `output_dir` is ours to use.
    output_dir = convert("output_dir", given.pop("output_dir", None), "")
    values = {notebook: checked_parameters(notebook, given, quick) for notebook in notebooks}

    is_draft = quick or any(values[notebook] != notebook.defaults for notebook in notebooks)
    folder = out or Path(output_dir or (_DRAFTS if is_draft else _FIGURES)).expanduser()
    if is_draft and not out and folder.resolve() == _FIGURES.resolve():
        raise ValueError(f"{folder} is for the paper's sizes; to write others there, use --out")
    names_to_write = [name for notebook in notebooks for name in notebook.outputs]
    if keep:
        names_to_write += [_kept_name(notebook) for notebook in notebooks]
    with _files.lock(folder):  # Taking the lock also shows that we may write there.
        _files.require_ours(folder, [_files.MANIFEST, *names_to_write])

    _run_all(values, folder, keep, jobs or usable_cores())


def _show(notebook: Notebook, quick: bool) -> None:
    code = notebook.code("parameters")
    for name, value in notebook.quick.items() if quick else []:
        code = re.sub(rf"(?m)^{name} = .*?(?=  #|$)", f"{name} = {value!r}", code)
    click.echo(f"{notebook.label}: {notebook.title}\n{textwrap.indent(code, '    ')}\n")


def checked_parameters(notebook: Notebook, given: dict[str, Any], quick: bool) -> dict[str, Any]:
    """The values to run with. Names in `given` that this notebook lacks are for other notebooks."""
    values = notebook.defaults | (notebook.quick if quick else {})
    try:
        for name in values.keys() & given.keys():
            values[name] = convert(name, given[name], notebook.defaults[name])
        # The checks run here too, as if in IPython, so a mistake shows before any notebook starts.
        exec(notebook.code("checks"), values | {"In": [notebook.code("parameters")]})
    except ValueError as error:
        raise ValueError(f"{notebook.name}: {error}") from None
    return values


def _kept_name(notebook: Notebook) -> str:
    return f"notebooks/{notebook.path.name}"


def _run_all(values: dict[Notebook, dict[str, Any]], folder: Path, keep: bool, jobs: int) -> None:
    """Run the notebooks, and publish the outputs of each one that succeeds."""
    # papermill takes a second to load, which --help and a mistake need not wait for.
    from tasep_core.reproduce._manifest import publish
    from tasep_core.reproduce._runner import running

    # `kill` then unwinds the program as Ctrl-C does, so that kernels and scratch files go too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    noun = "notebooks" if len(values) > 1 else "notebook"
    click.echo(f"Running {len(values)} {noun} into {click.format_filename(folder)}")
    failed = []
    with running(values, jobs) as runs:
        for number, run in enumerate(runs, start=1):
            heading = f"[{number}/{len(values)}] {run.notebook.label}"
            written: list[str] = []
            if run.error:
                failed.append(run.notebook.name)
                click.echo(f"{heading} failed {run.error}", err=True)
            else:
                publish(folder, run)
                written += run.outputs
                click.echo(f"{heading} ({run.seconds:.1f} s)")
            for message in run.warnings:
                click.echo(f"    Warning: {message}", err=True)
            if keep and run.executed:
                _files.save(folder, {_kept_name(run.notebook): run.executed})
                written.append(_kept_name(run.notebook))
            for name in written:
                click.echo(f"    {click.format_filename(folder / name)}")
    if failed:
        raise click.ClickException(f"{', '.join(failed)} failed; earlier outputs are as they were")


@main.command("notebooks")
@click.argument("folder", type=_FOLDER, metavar="DIR")
@click.option("--student", is_flag=True, help="Write only the lessons, without their solutions.")
@click.option("--nbgrader", is_flag=True, help="Write the lessons as a course for nbgrader.")
@click.option("--force", is_flag=True, help="Also replace files that have been changed.")
@click.option("--install-from", metavar="SOURCE", help="Add a cell that installs this, for Colab.")
def _notebooks(
    folder: Path, student: bool, nbgrader: bool, force: bool, install_from: str | None
) -> None:
    """Copy the notebooks to DIR."""
    from tasep_core.course import _hand_outs

    if nbgrader and student:
        raise click.UsageError("leave out --student: nbgrader makes the students' copies")
    if nbgrader and force:
        raise click.UsageError("leave out --force: it would remove the exercises that you added")
    place = click.format_filename(folder)
    if nbgrader:
        copies = _hand_outs.for_nbgrader()
        message = (
            f"The course is in {place}. Its source/ holds the solutions.\n"
            "For the students' copy, run there: nbgrader generate_assignment lesson1"
        )
    elif student:
        copies = _hand_outs.for_students()
        message = f"{len(copies)} lessons are in {click.format_filename(folder / 'course')}"
    else:
        copies = _hand_outs.for_readers()
        message = f"{len(copies)} notebooks are in {place}; start at index.ipynb"
    _hand_outs.write(folder, copies, force, install_from)
    click.echo(message)
