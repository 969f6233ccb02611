"""Parts, the timing solver, the wire formats and `Config`."""

from icestrip.spec.config import Config
from icestrip.spec.errors import CheckError, RequestError
from icestrip.spec.light import Light
from icestrip.spec.parts import PARTS, Part, Window
from icestrip.spec.status import Status
from icestrip.spec.timing import Timing, solve
from icestrip.spec.wire import encode_frame

__all__ = [
    "PARTS",
    "CheckError",
    "Config",
    "Light",
    "Part",
    "RequestError",
    "Status",
    "Timing",
    "Window",
    "encode_frame",
    "solve",
]
