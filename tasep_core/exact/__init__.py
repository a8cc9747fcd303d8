"""The second road: exact solutions.

`law` gives the distribution of the exit time, `master_equation` the generator behind it, and
`rational` results without rounding. `one_particle` and `two_particles` hold the paper's closed
forms, and `stationary` the models that never empty.
"""
