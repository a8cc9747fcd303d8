"""Running and copying the notebooks. Nothing here knows any physics."""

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
