"""Drive a board from Python: `python gradient.py [PORT]`. `icestrip emulate` offers a port too."""

import sys

import numpy as np

from icestrip.host import Strip

with Strip(*sys.argv[1:2]) as strip:
    fade = np.linspace((60, 0, 0), (0, 0, 60), len(strip))
    for step in range(len(strip)):
        strip.show(np.roll(fade, step, axis=0))  # waits for the board, so no lag builds
    print(f"The board has shown {strip.status().shown} frames")
