"""The notebooks' parameters, and the `tasep` command that runs the notebooks.

The functions here are for the top of a notebook. Nothing in this folder knows any physics.
"""

from tasep_core.reproduce._parameters import read_gene, read_parameters, renaming

__all__ = ["read_gene", "read_parameters", "renaming"]
