"""The exit time T on long lattices: the third road, after exact solution and simulation.

For N particles that start on sites 1..N of L, at unit rates, the mean exit time is about
L + β √L. This folder is about the coefficient β, and the fluctuations around that mean. The paper's
estimate of the coefficient is β_N, and its exact limit on a long lattice is β_N^∞.

The paper's approximation:

- `_recursion.py` has the paper's main result, the recursion for β_N (Eq. 26). Start here.
- `diffusion.py` has what follows from it: exit times, trajectories and densities.

The true limits, with which to compare it:

- `limits.py` has β_N^∞, and the coefficient at fixed N/L, without exclusion or with backward hops.
- `tracy_widom.py` has the law of the fluctuations of T when N and L are both large.

The numerical work behind those limits:

- `_largest.py` finds the mean of the largest of N eigenvalues, normal variables or Gamma times.
- `_fredholm.py` finds the cdf of the largest eigenvalue, as a Fredholm determinant.
- `_gauss.py` has the quadrature rule that these two and `tracy_widom.py` share.
- `_fermions.py` finds the limit law with backward hops, and its mean.
"""
