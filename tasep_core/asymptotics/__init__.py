"""The exit time T on long lattices: the third road, after exact solution and simulation.

For N particles that start on sites 1..N of L, at unit rates, the mean exit time is about
L + β √L. This folder is about the coefficient β, and the fluctuations around that mean. The paper's
estimate of the coefficient is β_N, and its exact limit on a long lattice is β_N^∞.

- `diffusion` has the paper's main result, the recursion for β_N (Eq. 26), and what follows from it.
- `limits` has β_N^∞, and the coefficient at fixed N/L, without exclusion or with backward hops. Its
  numerical work is in `_largest` and, for backward hops, in `_fermions`.
- `tracy_widom` has the law of the fluctuations of T when N and L are both large.
"""
