"""The second road to the exit time T: exact solutions.

`law` gives the distribution of the exit time, by one of two kinds of method:

- `master_equation` turns a model into a Markov chain, and `_absorption` solves that chain, with the
  help of `_linear`. This takes any rates and rules, but only on small lattices.
- `_formulas` gives a Pfaffian or a determinant, and says which files evaluate them. They need equal
  hop rates, but reach large lattices.

`rational` solves the master equation without rounding, and `stationary` treats the models that
never empty. `one_particle` and `two_particles` hold the paper's closed forms.
"""
