"""Right and wrong answers to the exercises of lesson 4: traffic."""

import numpy as np
import pytest

from lessons import answer_tests, solved, variant
from tasep_core import Tasep, density_profile, sample_exit_times
from tasep_core.course import check_exercise

RING, FAN = "ring_current = lambda N, L: ", "fan_density = lambda x, t: "
SHOCK, FLUID = "shock_speed = lambda b, a: ", "fluid_exit_time = lambda N, L: "
ONE_PLACE = "1.0 if x < -t else 0.0 if x > t else (t - x) / (2 * t)"
JUMP = "(a * (1 - a) - b * (1 - b))"
RIGHT = [
    ("ring_current", "from math import comb\n" + RING + "comb(L - 2, N - 1) / comb(L, N)"),
    ("fan", f"fan_density = np.vectorize(lambda x, t: {ONE_PLACE})"),
    ("fan", FAN + f"[{ONE_PLACE} for x in x]"),
    ("fan", FAN + "np.where(abs(x) < t, 0.5 - x / 2 / t, x < 0)"),
    ("fan", FAN + "np.interp(x, [-t, t], [1, 0])"),
    ("shock_speed", SHOCK + "(a * (1 - a) - b * (1 - b)) / (a - b)"),
    ("fluid_exit_time", FLUID + "N + L + 2 * (N * L) ** 0.5"),
    ("fluid_exit_time", FLUID + "((N - 1) ** 0.5 + L**0.5) ** 2"),
]
WRONG = [
    ("ring_current", RING + "N / L * (1 - N / L)", "long ring"),
    ("ring_current", RING + "N * (L - N) / (L - 1)", "one site"),
    ("ring_current", RING + "(L - N) / (L - 1)", "speed of a particle"),
    ("ring_current", RING + "N / L * (1 - N / (L - 1))", "how many holes"),
    ("fan", FAN + "(1 - x / t) / 2", "above 1"),
    ("fan", variant("fan", "1 - x", "1 + x"), "which side"),
    ("fan", FAN + "np.clip(1 - x / t, 0, 1)", "speed of its particles"),
    ("fan", FAN + "np.clip((1 - x / 20) / 2, 0, 1)", "not right"),
    ("shock_speed", SHOCK + "a + b - 1", "which way"),
    ("shock_speed", SHOCK + "1 - 2 * b", "behind"),
    ("shock_speed", SHOCK + "1 - 2 * a", "ahead"),
    ("shock_speed", SHOCK + "a * (1 - a) - b * (1 - b)", "difference of currents"),
    ("fluid_exit_time", FLUID + "2.5 * L", "not right"),
    ("fluid_exit_time", FLUID + "4 * N", "N = L only"),
    ("fluid_exit_time", FLUID + "L + 2 * np.sqrt(N * L)", "N ≪ L"),
    ("fluid_exit_time", FLUID + "(N**0.5 + (N + L) ** 0.5) ** 2", "after L hops"),
    ("fluid_exit_time", FLUID + "N + L", "not alone"),
    ("ring_current", RING + "N / L * (N - 1) / (L - 1)", "to be empty"),
    ("fan", FAN + ONE_PLACE, "asks for an array"),
    ("fan", FAN + "max(0, min(1, (1 - x / t) / 2))", "asks for an array"),
    ("fan", FAN + "np.where(-t < x < t, (1 - x / t) / 2, x < 0)", "asks for an array"),
    ("fan", FAN + "np.where(abs(x) < t, (1 - x / t) / 2, 0)", "each side"),
    ("fan", FAN + "np.where(abs(x) < t, (1 - x / t) / 2, x < -t)", "on one of its edges"),
    ("fan", f"fan_density = np.vectorize(lambda x, t: {ONE_PLACE.replace('.0', '')})", "whole"),
    ("fan", FAN + "np.clip(0.5 - x / t, 0, 1)", "too narrow"),
    ("shock_speed", SHOCK + f"-{JUMP}", "difference of currents"),
    ("shock_speed", SHOCK + f"{JUMP} / (a + b)", "Look at your denominator"),
    ("shock_speed", SHOCK + f"{JUMP} / a - b", "brackets"),
    ("shock_speed", SHOCK + "a * (1 - a) - b * (1 - b) / (a - b)", "brackets"),
    ("shock_speed", SHOCK + "1 - a", "speed of the particles"),
    ("fluid_exit_time", FLUID + "L", "time of a lone particle"),
    ("fluid_exit_time", FLUID + "N**0.5 + L**0.5", "not yet T"),
    ("fluid_exit_time", FLUID + "(L**0.5 - N**0.5) ** 2", "sign of B"),
]
test_right_forms_pass, test_typical_errors_get_their_hints = answer_tests(RIGHT, WRONG)

# The formulas hold on large scales, so these tolerances are for the finite size, not the noise.


def test_the_fan_is_the_simulated_one():
    blocks = density_profile(Tasep(2000, 4000), 1500, 16, rng=1).mean.reshape(20, 200).mean(axis=1)
    formula = solved("fan")["fan_density"](np.arange(-1900, 2000, 200), 1500)
    assert abs(formula - blocks).max() < 0.03


def test_the_shock_moves_as_simulated():
    names = solved("shock_speed")
    for behind, ahead in [(0.3, 0.9), (0.1, 0.6)]:
        profiles = [
            density_profile(names["jam"](behind, ahead), 600, 4, rng=k).mean for k in range(25)
        ]
        shock = np.argmin(np.cumsum(np.mean(profiles, axis=0) - (behind + ahead) / 2))
        assert abs((shock - 500) / 600 - names["shock_speed"](behind, ahead)) < 0.03


def test_the_fluid_empties_as_simulated():
    simulated = sample_exit_times(Tasep(1000, 3000, lattice="infinite"), 16, rng=1).mean()
    assert abs(solved("fluid_exit_time")["fluid_exit_time"](1000, 3000) / simulated - 1) < 0.02


def misspelt_fan(x, t):
    return np.klip(x / t, 0, 1)


def misspelt_fan_of_arrays_only(x, t):
    if len(x) > 0:
        return np.klip(x / t, 0, 1)


@pytest.mark.parametrize(
    "fan", [misspelt_fan, np.vectorize(misspelt_fan), misspelt_fan_of_arrays_only]
)
def test_an_error_in_the_fan_quotes_the_students_line(fan, capsys):
    check_exercise("fan", fan)
    assert capsys.readouterr().out.endswith(", at `return np.klip(x / t, 0, 1)`.\n")


def test_a_fan_with_the_wrong_arguments_has_no_line_to_quote(capsys):
    check_exercise("fan", lambda x: x)
    assert capsys.readouterr().out.endswith("takes 1 positional argument but 2 were given.\n")
