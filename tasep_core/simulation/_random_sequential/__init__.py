"""Random sequential updates with an exact clock, for the finite lattice and the ring.

Every particle *attempts* to hop at the same rate, and an attempt that is not allowed fails. With a
given number of particles, attempts therefore come at a constant total rate, whatever the
configuration. So what the attempts do, and when they come, can be drawn apart:

- `attempts` makes a *run* of attempts, without any clock. A run ends after a fixed number of them,
  or earlier if a particle enters or leaves, since that changes the total rate.
- `clock` then draws how long the run took, and can tell how many of its attempts came by any time.
- `sampler` joins the two, run after run, and fills the record.

An attempt takes a twentieth of the time of an event in Gillespie's algorithm. But the method is
wasteful where nearly all attempts fail, as in a long jam or at very unequal rates.
"""
