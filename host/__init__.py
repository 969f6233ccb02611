"""The serial client, patterns, files and the network bridge."""

from icestrip.host.client import Strip

__all__ = ["Strip"]
