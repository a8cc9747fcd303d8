"""Write exercises.csv, with a row for each student and a column for each exercise.

Run it in the course's folder, after `nbgrader autograde`. A cell is empty if the lesson was not
graded for that student, or if an explanation has yet to be marked.
"""

import sys
from pathlib import Path

import pandas as pd
from nbgrader.api import Gradebook

from tasep_core.display import Outputs

if not Path("gradebook.db").exists():
    sys.exit("There is no gradebook.db here. Run nbgrader in this folder first.")

points: dict[str, dict[str, float | None]] = {}
with Gradebook("sqlite:///gradebook.db") as gradebook:
    for lesson in sorted(gradebook.assignments, key=lambda assignment: assignment.name):
        for submission in lesson.submissions:
            row = points.setdefault(submission.student.id, {})
            for notebook in submission.notebooks:
                for grade in notebook.grades:
                    exercise = f"{lesson.name}: {grade.name}"
                    is_marked = grade.auto_score is not None or grade.manual_score is not None
                    row[exercise] = grade.score if is_marked else None
                if all(grade.auto_score is None for grade in notebook.grades):
                    who = f"{submission.student.id} in {lesson.name}"
                    print(f"Nothing was graded for {who}. `nbgrader autograde` says why.")

table = pd.DataFrame.from_dict(points, orient="index", dtype=float)
table = table.sort_index().sort_index(axis="columns").rename_axis("student")
Outputs(".", "exercises").table(table.reset_index())
print(table.T.to_string(na_rep="", float_format="{:g}".format))
