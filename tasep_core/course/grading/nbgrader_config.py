"""nbgrader's settings for this course. It reads them when it is run in this folder."""

from typing import Any

from nbgrader.preprocessors import (
    CheckCellMetadata,
    ClearOutput,
    DeduplicateIds,
    OverwriteCells,
    OverwriteKernelspec,
)

c = get_config()  # type: ignore[name-defined]  # noqa: F821 (nbgrader provides it.)

c.CourseDirectory.course_id = "tasep"

# An answer cell begins with its own stub, so nothing need replace the solution that follows it.
c.ClearSolutions.code_stub = {"python": ""}
c.ClearSolutions.text_stub = "*Your explanation: double-click here, and write.*"

# The seconds for one cell, after which it is interrupted. They leave time to compile a simulator.
c.Execute.timeout = 60


class AllowCopiedCells(DeduplicateIds):
    """Make a student's copy of a cell an ordinary one. nbgrader alone would refuse the notebook."""

    def preprocess_cell(self, cell: Any, resources: Any, cell_index: int) -> Any:
        cell, resources = super().preprocess_cell(cell, resources, cell_index)
        if cell.metadata.get("nbgrader") == {}:
            del cell.metadata["nbgrader"]
        return cell, resources


c.Autograde.sanitize_preprocessors = [
    ClearOutput,
    AllowCopiedCells,
    OverwriteKernelspec,
    OverwriteCells,
    CheckCellMetadata,
]
