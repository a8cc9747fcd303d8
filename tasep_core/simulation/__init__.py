"""Simulation: sampling random histories.

The public functions are in `history` (one run, with every event), `exit_times`, `particles` (the
passages and positions of each particle) and `averages`.

All but `simulate` work in the same way. The function puts a *question*, which says what to record.
`_run` picks a *sampler*, by the estimates of `_cost`. The sampler runs a batch of histories and
fills a *record*, and the function reduces the records to its result. `_record` defines questions
and records.

The samplers are `_gillespie`, `_last_passage` and `_random_sequential`, and `_shortcuts` has faster
twins of the first two for plain exit times. The folder `_runtime` holds no physics: it has the
random numbers, the compiler's settings and the threads.
"""
