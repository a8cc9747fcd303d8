import dataclasses
from fractions import Fraction
from functools import partial

import pytest

from support import METHODS
from tasep_core import (
    Tasep,
    density_profile,
    exit_time_law,
    laplace_transform,
    rational_mean,
    sample_exit_times,
    sample_stationary,
    simulate,
    stationary_state,
)
from tasep_core.model._rules import Feature, Rules

SAMPLERS = [partial(sample_exit_times, histories=2, method=method) for method in METHODS]


@pytest.mark.parametrize(
    "ask", [*SAMPLERS, simulate, exit_time_law, rational_mean, laplace_transform]
)
@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Tasep(2, 3, hop_rate=[1, 0, 1]), "hop_rate is 0 at site 2"),
        (Tasep(2, 3, hop_rate=0, lattice="infinite"), "hop_rate is 0"),
        (Tasep(2, 3, exit_rate=0), "exit_rate is 0"),
        (Tasep(2, 3, entry_rate=0.5), "entry_rate"),
        (Tasep(2, 3, lattice="ring"), "ring"),
    ],
)
def test_a_lattice_that_never_empties_is_refused(ask, model, cause):
    with pytest.raises(ValueError, match=f"{cause}.*until"):
        ask(model)


def test_a_zero_rate_behind_the_start_is_a_trap_only_with_backward_hops():
    model = Tasep(1, 3, start=[2], hop_rate=[0, 1, 1])
    assert rational_mean(model) == 2
    with pytest.raises(ValueError, match="hop_rate is 0 at site 1"):
        sample_exit_times(dataclasses.replace(model, back_rate=Fraction(1, 3)), 1)


# A value for each option of Tasep, and the feature by which methods know of it.
OPTIONS = {
    "lattice": ("ring", Feature.RING),
    "hop_rate": ([1, 2, 1, 1], Feature.UNEQUAL_HOP_RATES),
    "exit_rate": (2, Feature.EXIT_RATE),
    "entry_rate": (1, Feature.ENTRY),
    "start": ([1, 3], Feature.GAPS),
    "back_rate": (1, Feature.BACKWARD_HOPS),
    "footprint": (2, Feature.FOOTPRINT),
    "entry_until": (0, Feature.END_OF_ENTRY),
    "speeds": ([1, 2], Feature.SPEEDS),
    "detach_rate": (0.1, Feature.DETACHMENT),
}


@pytest.mark.parametrize("option", Tasep.__init__.__kwdefaults__)
def test_every_option_has_a_feature_so_that_no_method_can_ignore_it(option):
    value, feature = OPTIONS[option]
    needed = {"entry_rate": 1} if option == "entry_until" else {}
    assert feature not in Rules(Tasep(2, 4, **needed)).features
    assert feature in Rules(Tasep(2, 4, **needed, **{option: value})).features


def test_an_option_that_changes_nothing_is_no_feature():
    model = Tasep(2, 4, hop_rate=[2, 2, 2, 5], exit_rate=2, start=[3, 2], speeds=[1, 1])
    model = model.replace(detach_rate=[0] * 4)
    assert Rules(model).features == [Feature.FINITE]


STATIONARY = [stationary_state, partial(sample_stationary, duration=1)]


@pytest.mark.parametrize("ask", STATIONARY)
@pytest.mark.parametrize(
    ("model", "fate"),
    [
        (Tasep(2, 4, back_rate=1), "this model empties"),
        (Tasep(1, 3, start=[2], hop_rate=[0, 1, 1]), "this model empties"),
        (Tasep(2, 4, exit_rate=0, back_rate=1), "exit_rate is 0 at site 4.* never empties"),
        (Tasep(2, 4, hop_rate=0, lattice="infinite"), "hop_rate is 0.* never empties"),
        (Tasep(1, 3, start=[2], hop_rate=[0, 1, 1], back_rate=1), "may never empty"),
        (Tasep(1, 3, start=[2], hop_rate=[0, 1, 0], back_rate=1), "never empties"),
        (Tasep(0, 3, exit_rate=0, entry_rate=1, entry_until=1), "may never empty"),
        (Tasep(0, 3, exit_rate=0, entry_rate=1), "jams"),
    ],
)
def test_a_model_without_a_stationary_state_is_told_its_true_fate(ask, model, fate):
    with pytest.raises(ValueError, match=fate) as refusal:
        ask(model)
    assert ("this model empties" in str(refusal.value)) == (fate == "this model empties")


CALLS = {
    "exit_time_law": exit_time_law,
    "laplace_transform": laplace_transform,
    "rational_mean": rational_mean,
    "stationary_state": stationary_state,
    "sample_stationary": partial(sample_stationary, duration=1, rng=1),
    "sample_exit_times": partial(sample_exit_times, histories=2, rng=1),
    "density_profile": partial(density_profile, times=[1], histories=2, rng=1),
}


@pytest.mark.parametrize("exit_rate", [0, 1])
@pytest.mark.parametrize("back_rate", [0, 1])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lattice": "ring"},
        {"lattice": "ring", "speeds": [1, 2]},
        {"entry_rate": 1},
        {"entry_rate": 1, "entry_until": 1},
        {"detach_rate": [0, 1, 0]},
        {"detach_rate": 1, "speeds": [1, 2]},
    ],
)
def test_each_function_that_a_refusal_recommends_takes_the_model(options, back_rate, exit_rate):
    model = Tasep(2, 3, hop_rate=[1, 1, exit_rate], back_rate=back_rate, **options)
    refusals = {}
    for name, call in CALLS.items():
        try:
            call(model)
        except ValueError as refusal:
            refusals[name] = str(refusal)
    assert refusals
    for message in refusals.values():
        advice = message.split(" use ")[1]
        assert not [name for name in refusals if name in advice], message
