"""nbgrader's settings for this course. It reads them when it is run in this folder."""

import re
from glob import escape
from pathlib import Path
from typing import Any
from uuid import uuid4

from nbformat import from_dict
from nbformat.v4 import new_output
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import (
    CheckCellMetadata,
    ClearOutput,
    NbGraderPreprocessor,
    OverwriteCells,
    OverwriteKernelspec,
    SaveAutoGrades,
)

c = get_config()  # type: ignore[name-defined]  # noqa: F821 (nbgrader provides it.)

c.CourseDirectory.course_id = "tasep"
# On a shared server, name a folder here in which you and the students may write.
# c.Exchange.root = "/srv/nbgrader/exchange"

# Handing out

c.ClearSolutions.code_stub = {"python": "pass  # your code"}
c.ClearSolutions.text_stub = "*Your explanation: double-click here, and write.*"
# Files beside a lesson, such as your notes, stay with you. Those in a subfolder go out.
beside = [path for path in Path("source").glob("*/*") if path.is_file() and path.suffix != ".ipynb"]
c.CourseDirectory.ignore = CourseDirectory().ignore + [escape(path.name) for path in beside]


class LeaveOutWorking(NbGraderPreprocessor):
    """A lesson's code goes to the students as we wrote it, unless you have marked its cell."""

    def preprocess(self, notebook: Any, resources: Any) -> Any:
        if not any("for_students" in cell.metadata for cell in notebook.cells):
            return notebook, resources  # It is a notebook of your own.
        for cell in list(notebook.cells):
            ours = cell.metadata.pop("for_students", {}).get(cell.id)  # A copy has another id.
            mark = cell.metadata.get("nbgrader")
            is_our_exercise = ours and mark and (mark["grade"] or mark["solution"])
            if is_our_exercise:
                cell.source = ours
            elif not mark and cell.cell_type != "markdown" and cell.source != ours:
                self.log.warning("Your edit is left out, unless Read-only: %.50r", cell.source)
                if ours:
                    cell.source = ours
                else:
                    notebook.cells.remove(cell)
        return notebook, resources


steps = GenerateAssignment.preprocessors.default()
steps.insert(steps.index(ClearOutput), LeaveOutWorking)
c.GenerateAssignment.preprocessors = steps

# Grading

# The seconds for one cell, after which it is interrupted. They leave time to compile a simulator.
c.Execute.timeout = 60
# A student's exit() then ends its cell, and not the kernel.
c.Execute.extra_arguments = ["--IPKernelApp.exec_lines=from sys import exit, exit as quit"]
# We ignore all that is written to stderr, since a warning or a log would otherwise cost the point.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "^"


class MendCells(OverwriteCells):
    """Give a submission each cell of the lesson once, whatever was copied, pasted or deleted."""

    def preprocess(self, notebook: Any, resources: Any) -> Any:
        names = resources["nbgrader"]
        with Gradebook(names["db_url"]) as gradebook:
            lesson = gradebook.find_notebook(names["notebook"], names["assignment"])
            marked = {cell.name: cell for cell in lesson.source_cells}
            points = {cell.name: cell.max_score for cell in lesson.grade_cells}
            by_student = {cell.name for cell in lesson.solution_cells}

            # An earlier copy of a cell, or one from another lesson, becomes an ordinary cell.
            places = {}
            for place, cell in reversed(list(enumerate(notebook.cells))):
                name = cell.metadata.get("nbgrader", {}).get("grade_id")
                if name in marked and name not in places:
                    places[name] = place
                else:
                    cell.metadata.pop("nbgrader", None)

            # A deleted cell goes back just before the next answer or check, or at the end.
            place = len(notebook.cells)
            for name in reversed(marked):
                if name in places:
                    place = places[name]
                elif name in points:
                    cell = self.missing_cell_transform(
                        marked[name], points[name], is_solution=name in by_student
                    )
                    cell |= {"id": uuid4().hex} if notebook.nbformat_minor >= 5 else {}
                    notebook.cells.insert(place, from_dict(cell))

        notebook, resources = super().preprocess(notebook, resources)
        # Without its checksum, an explanation is left for you to mark, even if its cell is
        # untouched. The student may have written in another.
        for cell in notebook.cells:
            if cell.metadata.get("nbgrader", {}).get("solution"):
                del cell.metadata.nbgrader["checksum"]
        return notebook, resources


c.Autograde.sanitize_preprocessors = [
    ClearOutput,
    OverwriteKernelspec,
    MendCells,
    CheckCellMetadata,
]


class CountAnyTick(NbGraderPreprocessor):
    """An exercise is right if its check passes anywhere, also in a cell that the student typed."""

    def preprocess(self, notebook: Any, resources: Any) -> Any:
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        for cell in cells:
            names = re.findall(r"""check_exercise\(["'](\w+)""", cell.source)
            printed = "".join(output.get("text", "") for output in cell.outputs)
            for name in names[: printed.count("✓ Correct.")]:  # A wrong answer ends its cell.
                for check in cells:
                    if check.metadata.get("nbgrader", {}).get("grade_id") == name:
                        check.outputs = [new_output("stream", text="✓ Correct.\n")]
        return notebook, resources


steps = Autograde.autograde_preprocessors.default()
steps.insert(steps.index(SaveAutoGrades), CountAnyTick)
c.Autograde.autograde_preprocessors = steps
