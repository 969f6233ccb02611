"""The pixel model, the simulators and the virtual board."""

from icestrip.sim.board import Shown, VirtualBoard
from icestrip.sim.chain import Chain
from icestrip.sim.waveform import Frame, Violation

__all__ = ["Chain", "Frame", "Shown", "Violation", "VirtualBoard"]
