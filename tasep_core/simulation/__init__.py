"""The first road to the exit time: sampling random histories.

The public functions are in `history` (one run, with every event), `exit_times`, `particles` (the
passages and positions of each particle) and `averages`.

All but `simulate` work in the same way. The function puts a *question*, which says what to record.
`_run` picks the *sampler* that should be quickest, given the estimate of the hops in `_traffic`.
The sampler runs a batch of histories and fills a *record*, and the function reduces the records to
its result. `_record` defines questions and records.

The samplers are `_gillespie` with its faster twin `_lockstep`, `_last_passage` with `_drop_off` for
particles that detach, and `_random_sequential`. `_settling` finds how long a model takes to reach
its stationary state.

Four files hold no physics: `_streams` has the random numbers, `_batches` the threads, `_compile`
the compiler's settings, and `_cache` the compiled code.
"""
