"""Right and wrong answers to the exercises of lesson 3: the square root."""

import numpy as np

from lessons import answer_tests, exercises, solved, variant
from support import assert_mean
from tasep_core.asymptotics.limits import independent_mean_exit_time
from tasep_core.course._lesson3 import _gaps
from tasep_core.exact.two_particles import mean_gap

WALK = "(rng.poisson(t) - rng.poisson(t))"
STEP = "1 if rng.random() < 0.5 else -1"
FREE = "free_delay = lambda N, L: "
RIGHT = [
    ("gap", f"my_gap = lambda t: 0.5 + abs(0.5 + {WALK})"),
    (
        "gap",
        "my_gap = lambda t: 1 + np.cumsum([0, *rng.choice([-1, 1], rng.poisson(2 * t))]).max()",
    ),
    (
        "recursion",
        "my_beta = lambda N: N - 1 and 2 / np.pi**0.5 / special.erfcx(my_beta(N - 1) / 2)",
    ),
    ("many_particles", "c, a = 1.999, 0.5001"),
    ("no_exclusion", FREE + "(rng.exponential(size=(N, L)).sum(1).max() - L) / L**0.5"),
]
WRONG = [
    ("gap", f"my_gap = lambda t: abs(1 + {WALK})", "mirror is at 0"),
    ("gap", f"my_gap = lambda t: 1 + abs({WALK})", "mirror is at 1"),
    ("gap", f"my_gap = lambda t: 1 + {WALK}", "overtake"),
    ("gap", f"my_gap = lambda t: max(1 + {WALK}, 1)", "all along"),
    ("gap", variant("gap", "poisson(2 * t)", "poisson(t)"), "Two particles"),
    ("gap", variant("gap", "gap = 1", "gap = 0", "step, 1", "step, 0"), "gap of 1"),
    ("gap", "my_gap = mean_gap", "the same number"),
    ("gap", "my_gap = lambda t: 0.5 + abs(rng.normal(0, np.sqrt(2 * t)))", "diffusion limit"),
    ("gap", "my_gap = lambda t: np.ceil(abs(rng.normal(0, np.sqrt(2 * t))))", "In 3000 runs"),
    ("no_exclusion", FREE + "(rng.gamma(L, N) - L) / L**0.5", "is a scale"),
    ("recursion", variant("recursion", "N - 1", "N"), "Count your steps"),
    ("recursion", variant("recursion", "2 * np.exp", "np.exp"), "its factor"),
    ("recursion", variant("recursion", "erfc(beta / 2)", "erfc(beta)"), "argument of erfc"),
    ("recursion", "my_beta = beta_exact", "true value"),
    ("recursion", "my_beta = lambda N: 2 * np.sqrt((N - 1) / np.pi)", "(3) is 1.59"),
    ("many_particles", "c, a = 4, 1", "its square"),
    ("many_particles", "c, a = 4, 0.5", "factor in β²"),
    ("many_particles", "c, a = 2**0.5, 0.5", "cross term"),
    ("many_particles", "c, a = 0.5, 2", "swapped"),
    ("no_exclusion", FREE + "rng.gamma(L) - L", "one particle"),
    ("no_exclusion", FREE + "(rng.gamma(L) - L) / L**0.5", "one particle"),
    ("no_exclusion", variant("no_exclusion", " / np.sqrt(L)", ""), "Divide"),
    ("no_exclusion", variant("no_exclusion", "max", "min"), "the first has left"),
    ("no_exclusion", variant("no_exclusion", "max", "mean"), "average one"),
    ("no_exclusion", FREE + "rng.normal(size=N).max()", "too small"),
    ("gap", variant("gap", "max(", "min("), "min and max"),
    ("gap", variant("gap", "step, 1", "step, 0"), "fall to 0"),
    ("gap", variant("gap", "gap = 1", "gap = 0"), "start with"),
    ("gap", variant("gap", "rng.poisson(2 * t)", "int(2 * t)"), "number of tries"),
    ("gap", variant("gap", STEP, "rng.integers(-1, 1)"), "+1 or −1"),
    ("gap", f"my_gap = lambda t: abs(0.5 + {WALK})", "from the mirror"),
    ("recursion", variant("recursion", "/ 4", "/ 2"), "argument of exp"),
    ("recursion", variant("recursion", "np.sqrt(np.pi)", "np.pi"), "in front of erfc"),
    ("recursion", variant("recursion", " / area", ""), "area of 1"),
    (
        "recursion",
        variant("recursion", "area = np.sqrt(np.pi) *", "area = np.sqrt(np.pi) /"),
        "brackets",
    ),
    ("recursion", variant("recursion", "beta = 2", "beta += 2"), "from the leader"),
    ("many_particles", "c, a = 2, -0.5", "or shrink"),
    ("many_particles", "c, a = 1, 0.5", "not β itself"),
    ("many_particles", "c, a = 1.13, 0.5", "two particles"),
    ("no_exclusion", variant("no_exclusion", " - L", ""), "Subtract L"),
    ("no_exclusion", variant("no_exclusion", "np.sqrt(L)", "L"), "Divide"),
    ("no_exclusion", variant("no_exclusion", "max", "sum"), "at the same time"),
]
test_right_forms_pass, test_typical_errors_get_their_hints = answer_tests(RIGHT, WRONG)


def test_the_folded_walk_has_the_exact_mean_gap():
    assert_mean(_gaps(2), mean_gap(2))


def test_the_free_delay_has_the_exact_mean():
    delay = solved("no_exclusion")["free_delay"]
    exact = independent_mean_exit_time(10, 9, start="first_site")
    assert_mean([9 + 3 * delay(10, 9) for _ in range(5000)], exact)


def test_the_plain_recursion_breaks_down_where_the_solution_says():
    beta = solved("recursion")["my_beta"]
    with np.errstate(all="ignore"):
        assert np.isfinite(beta(700)) and not np.isfinite(beta(760))


def test_a_factor_that_does_not_round_to_two_is_wrong():
    assert exercises()["many_particles"].verdict("c, a = 1.99, 0.5").startswith("✗ c is 1.99")
