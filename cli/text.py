"""Helpers for what commands read from flags and print."""

import argparse
from collections.abc import Callable, Sequence
from typing import TypeVar

from icestrip.spec.errors import RequestError

T = TypeVar("T")


def flag_type(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Adapt a parser for argparse's `type=`, which would otherwise swallow its message."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except RequestError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        except ValueError:
            raise argparse.ArgumentTypeError(f"cannot read {text!r} as a number") from None

    return convert


def table(rows: Sequence[Sequence[object]]) -> str:
    """Line up rows of equal length in columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
