"""Amaranth components, free of any board. Each docstring is a contract."""

from icestrip.gateware.controller import Controller
from icestrip.gateware.core import Core
from icestrip.gateware.parser import FrameParser
from icestrip.gateware.scanner import Scanner
from icestrip.gateware.store import FrameStore
from icestrip.gateware.transmitter import Transmitter
from icestrip.gateware.uart import UartReceiver, UartTransmitter

__all__ = [
    "Controller",
    "Core",
    "FrameParser",
    "FrameStore",
    "Scanner",
    "Transmitter",
    "UartReceiver",
    "UartTransmitter",
]
