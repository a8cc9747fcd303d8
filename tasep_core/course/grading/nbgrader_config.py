"""nbgrader's settings for this course. It reads them when it is run in this folder."""

from typing import Any
from uuid import uuid4

from nbformat import from_dict
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment
from nbgrader.preprocessors import (
    CheckCellMetadata,
    ClearOutput,
    NbGraderPreprocessor,
    OverwriteCells,
    OverwriteKernelspec,
)

c = get_config()  # type: ignore[name-defined]  # noqa: F821 (nbgrader provides it.)

c.CourseDirectory.course_id = "tasep"
# On a shared server, name a folder here in which you and the students may write.
# c.Exchange.root = "/srv/nbgrader/exchange"

# Handing out

c.ClearSolutions.code_stub = {"python": "pass  # your code"}
c.ClearSolutions.text_stub = "*Your explanation: double-click here, and write.*"


class LeaveOutWorking(NbGraderPreprocessor):
    """Keep from the students what you typed while you tried the lesson in source/."""

    def preprocess(self, notebook: Any, resources: Any) -> Any:
        for cell in list(notebook.cells):
            if "stub" in cell.metadata:  # It is the answer to one of our exercises.
                cell.source = cell.metadata.pop("stub")
            is_added = not cell.id.startswith("cell-")
            if is_added and cell.cell_type == "code" and "nbgrader" not in cell.metadata:
                self.log.warning("Left out, unless you mark it as Read-only: %.50r", cell.source)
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
# Otherwise a warning or a line of a log would cost the point.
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

            # A deleted cell goes back as late as it can, so that it follows the student's work.
            place = len(notebook.cells)
            for name in reversed(marked):
                if name in places:
                    place = places[name]
                elif name in points:
                    cell = self.missing_cell_transform(
                        marked[name], points[name], is_solution=name in by_student
                    )
                    notebook.cells.insert(place, from_dict(cell | {"id": uuid4().hex}))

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
