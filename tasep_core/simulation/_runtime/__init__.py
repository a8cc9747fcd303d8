"""What every sampler needs, and what holds no physics.

A *kernel* is a function that numba compiles: `compile` has its settings, and `cache` keeps the
compiled code. `streams` gives each history its own random numbers, with the help of `logarithm`.
`batches` cuts a job into batches of histories, and `executors` runs them.
`rate_tree` draws one of many items, in proportion to its rate.
"""
