"""Make docs/emptying.gif, the lattice that empties in the README, where no script may run."""

from pathlib import Path

from PIL import Image, ImageSequence

from tasep_core import Tasep, display, simulate

FILM = Path(__file__).resolve().parents[1] / "docs" / "emptying.gif"
# In milliseconds. The film rests on its first and last frames, so that both can be read.
FRAME, REST = 100, 1500

display.use_style()
history = simulate(Tasep(N=5, L=20), rng=1)
display.animate(history, frames=90).save(FILM, writer="pillow", dpi=180)

with Image.open(FILM) as film:
    first, *others = [frame.convert("RGB").quantize(16) for frame in ImageSequence.Iterator(film)]
durations = [REST, *[FRAME] * (len(others) - 1), REST]
first.save(FILM, save_all=True, append_images=others, duration=durations, loop=0)
print(f"{FILM}: the lattice is empty at t = {history.exit_time:.1f}")
