"""The third road: what happens on long lattices.

From the step start at unit rates, the mean exit time is about L + β_N √L. `diffusion` has the
paper's approximation to β_N, `limits` its true values, and `tracy_widom` the fluctuations.
"""
