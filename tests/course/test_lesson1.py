"""Right and wrong answers to the exercises of lesson 1: Gillespie's algorithm."""

import pytest

from lessons import answer_tests, exercises, run, variant

FREE = "[i for i, site in enumerate(sites) if site + 1 not in sites]"
WAIT = "rng.exponential(1 / len(free))"
CHOICE = "free[rng.integers(len(free))]"
START = "range(1, N + 1)"
UNTIL_ONE_LEAVES = ("while sites", "while len(sites) == N")
OWN_COIN = "for i in mobile(sites):\n            if rng.random() < p:"
ONE_COIN = "if rng.random() < p:\n            for i in mobile(sites):"
IN_TURN = (
    "for i in reversed(range(len(sites))):\n"
    "            if (sites[i] == L or sites[i] + 1 not in sites) and rng.random() < p:"
)
EVERYONE_TRIES = """
def my_exit_time(N, L):
    sites, t = set(range(1, N + 1)), 0
    while sites:
        t += rng.exponential(1 / len(sites))
        site = sorted(sites)[rng.integers(len(sites))]
        if site + 1 not in sites:
            sites = (sites | {site + 1}) - {site, L + 1}
    return t
"""
GAUSSIAN = """
laws = {size: exit_time_law(Tasep(*size)).stats() for size in [(3, 10), (1, 2), (4, 5)]}
my_exit_time = lambda N, L: rng.normal(laws[N, L][0], laws[N, L][1] ** 0.5)
"""

RIGHT = [
    ("who_can_hop", f"mobile = lambda sites: set({FREE})"),
    ("who_can_hop", f"mobile = lambda sites: {FREE}[::-1]"),
    ("who_can_hop", f"mobile = lambda sites: iter({FREE})"),
    ("who_can_hop", "mobile = lambda sites: np.flatnonzero(np.diff(sites, append=np.inf) > 1)"),
    ("gillespie", variant("gillespie", WAIT, "-np.log(rng.random()) / len(free)")),
    ("gillespie", EVERYONE_TRIES),
    ("gillespie", variant("gillespie") + f"mobile = lambda sites: set({FREE})"),
    (
        "fixed_waits",
        variant("fixed_waits", "t += 1 / len(free)", "t = (t * len(free) + 1) / len(free)"),
    ),
    ("parallel_update", variant("parallel_update", "return steps", "return np.float64(steps)")),
]
WRONG = [
    ("who_can_hop", variant("who_can_hop", "[i for", "[site for"), "These are sites"),
    ("who_can_hop", variant("who_can_hop", "[i for", "[i + 1 for"), "counts from 0"),
    ("who_can_hop", f"mobile = lambda sites: {FREE}[:-1]", "in front"),
    ("who_can_hop", variant("who_can_hop", "site + 1", "site - 1"), "to the right"),
    ("who_can_hop", f"mobile = lambda sites: {FREE} * 2", "not right"),
    ("who_can_hop", "mobile = lambda sites: [s + 1 not in sites for s in sites]", "True and False"),
    ("who_can_hop", "mobile = lambda sites: [sites[len(sites)]]", "raised IndexError"),
    ("who_can_hop", "mobile = lambda sites: (sites[i + 1] for i in range(3))", "raised IndexError"),
    ("gillespie", variant("gillespie", WAIT, "1 / len(free)"), "Is your wait random?"),
    ("gillespie", variant("gillespie", WAIT, "rng.exponential(len(free))"), "not its rate"),
    ("gillespie", variant("gillespie", WAIT, "rng.exponential()"), "how many particles"),
    (
        "gillespie",
        variant("gillespie", WAIT, "rng.exponential(1 / len(sites))"),
        "blocked particle",
    ),
    ("gillespie", variant("gillespie", "sites.pop()", "pass"), "Can its loop ever end?"),
    ("gillespie", variant("gillespie", "return t", "t"), "end in a return"),
    (
        "gillespie",
        variant("gillespie", "sites.pop()", "pass", "while sites", "while sites[0] <= L"),
        "blocks nobody",
    ),
    ("who_can_hop", f"mobile = lambda sites: ({FREE},)", "holds a list"),
    ("gillespie", variant("gillespie", WAIT, "rng.uniform(0, 2 / len(free))"), "too little"),
    ("gillespie", variant("gillespie", "> L", ">= L"), "on reaching site L"),
    ("gillespie", variant("gillespie", CHOICE, "free[-1]"), "same chance"),
    ("gillespie", "my_exit_time = lambda N, L: rng.normal(0, 1000)", "In 3000 runs"),
    ("gillespie", "my_exit_time = lambda N, L: 15.933612536", "the same number"),
    ("gillespie", GAUSSIAN, "wrong shape"),
    ("gillespie", variant("gillespie") + "mobile = lambda sites: None", "earlier exercise"),
    ("fixed_waits", "lazy_exit_time = my_exit_time", "still random"),
    ("fixed_waits", variant("fixed_waits", CHOICE, "free[0]"), "drawn at random"),
    ("fixed_waits", "lazy_exit_time = lambda N, L: [[16]]", "drawn at random"),
    ("fixed_waits", "lazy_exit_time = lambda N, L: 16 + 0j", "drawn at random"),
    ("fixed_waits", variant("fixed_waits", "1 / len(free)", "1 / len(sites)"), "blocked particle"),
    ("fixed_waits", variant("fixed_waits", "> L", ">= L"), "on reaching site L"),
    ("parallel_update", "parallel_steps = lambda N, L, p: (L + N - 1) / p", "Simulate one"),
    ("parallel_update", variant("parallel_update", OWN_COIN, ONE_COIN), "coin of its own"),
    ("parallel_update", variant("parallel_update", OWN_COIN, IN_TURN), "before anybody moves"),
    (
        "parallel_update",
        variant("parallel_update", "return steps", "return p * steps"),
        "not the time",
    ),
    ("parallel_update", variant("parallel_update", "> L", ">= L"), "on reaching site L"),
    ("who_can_hop", variant("who_can_hop", "not in", "in"), "are blocked"),
    ("who_can_hop", "mobile = lambda sites: range(len(sites))", "every particle"),
    ("who_can_hop", variant("who_can_hop", "site + 1", "i + 1"), "sites and indices"),
    ("gillespie", variant("gillespie", START, "range(N)"), "a hop too many"),
    ("gillespie", variant("gillespie", START, "range(1, N)"), "all N particles"),
    ("gillespie", variant("gillespie", *UNTIL_ONE_LEAVES), "the first particle"),
    ("gillespie", variant("gillespie", "t +=", "t ="), "add the waits up"),
    ("gillespie", variant("gillespie", WAIT, "rng.random() / len(free)"), "uniform"),
    ("gillespie", variant("gillespie", CHOICE, "rng.integers(len(free))"), "only free particles"),
    ("fixed_waits", variant("fixed_waits", "1 / len(free)", "1 / N"), "just then"),
    ("fixed_waits", variant("fixed_waits", "1 / len(free)", "len(free)"), "longer, or shorter"),
    ("fixed_waits", variant("fixed_waits", *UNTIL_ONE_LEAVES), "the first particle"),
    ("parallel_update", variant("parallel_update", "< p", "> p"), "not to stay"),
    ("parallel_update", variant("parallel_update", START, "range(N)"), "a step too many"),
    ("parallel_update", variant("parallel_update", *UNTIL_ONE_LEAVES), "the first particle"),
    (
        "parallel_update",
        variant(
            "parallel_update", "steps += 1", "pass", "sites[i] += 1", "sites[i] += 1; steps += 1"
        ),
        "counts hops",
    ),
]


test_right_forms_pass, test_typical_errors_get_their_hints = answer_tests(RIGHT, WRONG)


@pytest.mark.slow
def test_the_race_runs_once_there_is_an_answer():
    later = exercises()["fixed_waits"]
    (race,) = [cell for cell in later.before if "def seconds" in cell.source]
    assert "times as fast" in run(race.source, later.names())
