"""Draws docs/dither.png from two simulations: python -m benchmarks.dither_plot"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from icestrip.sim import VirtualBoard
from icestrip.sim.pictures import BAD, FAINT, GOOD, INK, Sheet, save
from icestrip.spec import Config, Light, encode_frame

INPUTS, GAMMA, TOP_LEVEL = np.arange(48), 2.2, 7


def mean_levels(*, dither: bool) -> NDArray[np.float64]:
    config = Config(lengths=(len(INPUTS),), light=Light(gamma=GAMMA, dither=dither))
    board = VirtualBoard(config)
    board.send(encode_frame(INPUTS.astype(np.uint8).repeat(3).tobytes()))
    scans = (board.settle() + board.run(17 / config.strip_fps))[-16 if dither else -1 :]
    return np.mean([list(scan.strips[0][::3]) for scan in scans], axis=0)


def point(value: float, level: float) -> tuple[float, float]:
    return 60 + value * 17, 370 - level * 300 / TOP_LEVEL


sheet = Sheet(420)
sheet.label(
    30,
    14,
    f"A dim ramp at gamma {GAMMA}, simulated: the level decoded at the pin, against the input",
)
for level in range(TOP_LEVEL):
    sheet.line([point(0, level), point(INPUTS[-1], level)], (45, 45, 56))
    sheet.label(38, point(0, level)[1] - 9, str(level), FAINT)
for value in INPUTS[::5]:
    sheet.label(point(value, 0)[0] - 5, 380, str(value), FAINT)
ideal = 255 * (INPUTS / 255) ** GAMMA
sheet.line(list(map(point, INPUTS, ideal)), INK)
sheet.label(70, 46, "ideal")
for row, (name, colour, dither) in enumerate(
    [("plain", BAD, False), ("dithered, mean of 16", GOOD, True)], 1
):
    levels = mean_levels(dither=dither)
    for x, y in map(point, INPUTS, levels):
        sheet.ellipse((x - 3, y - 3, x + 3, y + 3), colour)
    caption = f"{name}: {len(set(levels))} levels, at most {np.abs(levels - ideal).max():.3f} off"
    sheet.label(70, 46 + 20 * row, caption, colour)
    print(caption)
save(sheet.image, Path(__file__).parent.parent / "docs" / "dither.png")
