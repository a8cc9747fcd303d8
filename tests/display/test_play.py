"""What `play` takes, refuses and writes. `test_player.py` runs the result in a browser."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from support import assert_close
from tasep_core import Tasep, display, exit_time_law, stationary_state
from tasep_core.display._play import setup_of

MODEL = Tasep(3, 10)
RING = Tasep(3, 10, lattice="ring")


def test_an_output_is_small_and_the_same_each_time():
    for rng in [None, 1]:
        first, second = (display.play(MODEL, rng=rng)._repr_html_() for _ in range(2))
        assert first == second and len(first) < 50_000
    assert setup_of(MODEL, rng=1)["seed"] != setup_of(MODEL, rng=2)["seed"]


@pytest.mark.parametrize(
    ("model", "title"),
    [
        (Tasep(1, 1), "1 particle on 1 site"),
        (
            RING.replace(back_rate=Fraction(1, 2)),
            "3 particles on a ring of 10 sites, backward rate 0.5",
        ),
        (Tasep(0, 2, entry_rate=1, hop_rate=[1, 2]), "2 sites, a rate for each site, entry rate 1"),
    ],
)
def test_the_title_is_in_words(model, title):
    assert setup_of(model)["title"] == title


def test_a_law_becomes_a_curve_and_a_mean():
    model = Tasep(1, 9, hop_rate=Fraction(1, 2))
    for law, name in [(exit_time_law(model), "exact"), (stats.gamma(9, scale=2), "given")]:
        setup = setup_of(model, law)
        curve, (mark,) = setup["curve"], setup["marks"]
        assert_close(curve["y"], stats.gamma(9, scale=2).pdf(curve["x"]), rtol=1e-4)
        assert 0.99 < np.trapezoid(curve["y"], curve["x"]) < 1
        assert (mark["name"], mark["value"]) == (f"{name} mean", 18)


@pytest.mark.parametrize(
    ("model", "options", "said"),
    [
        ((3, 10), {}, "model must be a Tasep"),
        (Tasep(0, 10), {}, "nothing to play"),
        (Tasep(1, 2001), {}, "past the limit of 2,000 sites"),
        (Tasep(2, 4, exit_rate=0), {}, "never empties"),
        (MODEL, {"rng": "one"}, "rng must be"),
        (MODEL, {"law": True}, r"law must be exit_time_law\(model\)"),
        (MODEL, {"law": stats.gamma}, r"law must be exit_time_law\(model\)"),
        (MODEL, {"law": stats.cauchy()}, "finite mean"),
        (MODEL, {"law": exit_time_law(Tasep(2, 10))}, r"last exit of Tasep\(N=3"),
        (MODEL, {"law": exit_time_law(MODEL, exits=2)}, "exits=2"),
        (RING, {"law": exit_time_law(MODEL)}, r"law must be stationary_state\(model\)"),
        (RING, {"law": stationary_state(RING.replace(L=9))}, "another model"),
        (RING, {"law": stationary_state(RING.replace(hop_rate=2))}, "another model"),
    ],
)
def test_a_mistake_is_named(model, options, said):
    with pytest.raises((TypeError, ValueError), match=said):
        display.play(model, **options)


def test_saving_makes_the_folder_and_overwrites_only_a_player(tmp_path):
    player, notes = display.play(MODEL), tmp_path / "notes.ipynb"
    player.save(tmp_path / "l'été" / "slide.html")
    assert b"new Player(" in (tmp_path / "l'été" / "slide.html").read_bytes()
    notes.write_text("mine")
    with pytest.raises(ValueError, match=r"must end in \.html"):
        player.save(notes)
    page = notes.rename(tmp_path / "index.html")
    with pytest.raises(FileExistsError, match=r"index\.html"):
        player.save(page)
    assert page.read_text() == "mine"
    display.play(RING).save(tmp_path / "l'été" / "slide.html")
    assert b"a ring of" in (tmp_path / "l'été" / "slide.html").read_bytes()
