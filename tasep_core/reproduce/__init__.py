"""Running and copying the notebooks. Nothing here knows any physics.

The `tasep` command does the running. These functions are for a notebook's own parameters, which
may arrive as numbers or as text. Nothing is evaluated, and a bad value raises a `ValueError` that
names the parameter.
"""

from tasep_core.reproduce._values import (
    choice,
    in_range,
    input_file,
    integer_list,
    integers,
    real_list,
    reals,
)

__all__ = ["choice", "in_range", "input_file", "integer_list", "integers", "real_list", "reals"]
