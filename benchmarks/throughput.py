"""Frames shown and latency, in simulated time: python -m benchmarks.throughput"""

import random
import zlib

from icestrip.platforms import make_plan
from icestrip.sim import Shown, VirtualBoard
from icestrip.spec import Config, Light, encode_frame

SIZES = [  # strips, pixels on each, baud, buffers
    (1, 64, 1_000_000, 3),
    (1, 64, 12_000_000, 3),
    (1, 300, 500_000, 3),
    (1, 1024, 2_000_000, 3),
    (1, 1024, 2_000_000, 2),
    (4, 256, 6_000_000, 3),
    (12, 1024, 12_000_000, 3),
    (24, 64, 12_000_000, 3),
    (24, 512, 12_000_000, 3),
]
FRAMES = 20


def checked_fps(shown: list[Shown]) -> float:
    assert not any(each.violations for each in shown)
    return (len(shown) - 1) / (shown[-1].start_s - shown[0].start_s)


def stream(config: Config, fps: float | None) -> tuple[float, int, int, float]:
    """Paced at `fps`, or flooded. Returns the rate, frames shown and sent, and the latency."""
    board, choose = VirtualBoard(config), random.Random(1)
    board.run(1 / config.strip_fps + 0.002)
    sent, first_stop_s = [], None
    while len(sent) < FRAMES or board.line_free_s < FRAMES / config.strip_fps:
        pixels = choose.randbytes(3 * config.pixels)
        sent.append(zlib.crc32(pixels))
        board.send(message := encode_frame(pixels), duty=0.43 if config.baud == 12e6 else 0.5)
        first_stop_s = first_stop_s or board.line_free_s
        board.pause(max(0, 1 / fps - 10 * len(message) / board.baud) if fps else 0)
    shown = board.settle()
    order = [sent.index(zlib.crc32(b"".join(each.strips))) for each in shown]
    assert order == sorted(set(order)) and order[-1] == len(sent) - 1
    return checked_fps(shown), len(shown), len(sent), shown[0].start_s - first_stop_s


def dithered_refreshes_per_s(lengths: list[int]) -> float:
    board = VirtualBoard(make_plan(lengths=lengths, light=Light(gamma=2.2, dither=True)).config)
    board.send(encode_frame(random.Random(1).randbytes(3 * sum(lengths))))
    return checked_fps(board.run(0.1))


for strips, pixels, baud, buffers in SIZES:
    config = make_plan(lengths=[pixels] * strips, order="RGB", baud=baud, buffers=buffers).config
    # From the datasheet and the line alone: 30 µs a pixel and a reset of 280, or 30 bits a pixel.
    limit = min(1 / (pixels * 30e-6 + 280e-6), baud / (30 * strips * pixels + 100))
    flooded, paced = stream(config, None), stream(config, config.max_fps * 0.9999)
    print(
        f"{strips} × {pixels} at {baud / 1e6:g}M, {buffers} buffers: limit {limit:.1f}/s, "
        f"flooded {flooded[0] / limit:.1%}, paced {paced[0] / limit:.1%} "
        f"({paced[1]} of {paced[2]}), latency {1e6 * paced[3]:.1f} µs",
        flush=True,
    )
    if strips == 12:
        print("  paced at 32/s: {:.2f}/s, {} of {} frames".format(*stream(config, 32)), flush=True)
print(f"24 × 64 with --dither: {dithered_refreshes_per_s([64] * 24):.1f} refreshes/s")
