"""Running and copying the notebooks. Nothing here knows any physics."""

from tasep_core.reproduce._values import integer_list, integers

__all__ = ["integer_list", "integers"]
