"""CSV as Saleae Logic exports it (a row a change) and as PulseView does (a row a sample)."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from icestrip.sim.capture import Capture, Unreadable, check_size, make_trace
from icestrip.sim.read_sigrok import stated_sample_ns
from icestrip.sim.waveform import Times

_TIME_TITLE = re.compile(r"time|(nano|micro|milli)?seconds$|samples?$", re.I)
_UNITS_NS = {
    r"\bns\b|nano": 1,
    r"\b[uµμ]s\b|micro": 1e3,
    r"\bms\b|milli": 1e6,
    r"\bs\b|second": 1e9,
}
_LEVELS = {"0": 0, "1": 1}
_NOT_LOGIC = 2


def read_csv(lines: Iterable[str], sample_ns: float | None = None) -> Capture:
    """`sample_ns` is for a file that has neither times nor a sample rate."""
    rows: Iterator[str] = (line for line in map(str.strip, lines) if line.strip(',;"\x1a'))
    comments, first = [], ""
    for first in rows:
        if not re.match(r'"?(;|#|sep=|META )', first, re.I):
            break
        comments.append(first)
    sample_ns = stated_sample_ns("\n".join(comments)) or sample_ns
    delimiter = max(",;\t", key=lambda mark: first.count(mark) * (1 if mark == "," else 2))
    titles = _cells(first, delimiter)
    if set(titles) <= set(_LEVELS):
        rows, titles = chain([first], rows), ["logic"] * len(titles)
    time_title = titles.pop(0) if _TIME_TITLE.match(titles[0]) else None
    if time_title is None and sample_ns is None:
        raise Unreadable("has no time column and no sample rate (give --sample-rate)")

    times, levels = _read_rows(rows, delimiter, len(titles), has_times=time_title is not None)
    times_ns = _to_ns(times, time_title or "samples", sample_ns)
    traces = {
        name: make_trace(times_ns, column)
        for name, column in zip(_names(titles, comments), levels.T, strict=True)
        if _NOT_LOGIC not in column
    }
    return Capture(traces, float(times_ns[0]), float(times_ns[-1]), sample_ns)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        raise Unreadable("is not a capture") from None
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells] or [""]


def _names(titles: list[str], comments: list[str]) -> list[str]:
    """sigrok titles each column `logic`, and names the channels in a comment."""
    if "logic" in map(str.lower, titles):
        listed = re.search(r'channels \(.*\):([^"\n]*)', "\n".join(comments), re.I)
        names = (
            [name.strip() for name in re.split("[,;]", listed[1]) if name.strip()] if listed else []
        )
        titles = names if len(names) == len(titles) else [f"D{n}" for n in range(len(titles))]
    return [name if titles.count(name) == 1 else f"{name} ({n})" for n, name in enumerate(titles)]


def _read_rows(
    rows: Iterator[str], delimiter: str, columns: int, *, has_times: bool
) -> tuple[Times, np.ndarray]:
    """The times and levels of the first row, the last, and each where a level changes."""
    times, levels = array("d"), bytearray()
    known: dict[str, bytes] = {}

    def keep(number: int, time: str, rest: str) -> None:
        if rest not in known:
            if len(known) > 4096:  # an analogue column
                known.clear()
            known[rest] = bytes(_LEVELS.get(cell, _NOT_LOGIC) for cell in _cells(rest, delimiter))
        try:
            times.append(float(time.strip('" ').replace(",", ".")) if has_times else number)
        except ValueError:
            raise Unreadable(f"has {time[:30]!r} for a time in data row {number + 1}") from None
        if len(known[rest]) != columns:
            raise Unreadable(f"has the wrong number of columns in data row {number + 1}")
        levels.extend(known[rest])
        check_size(changes=len(times))

    number, time, rest, before = -1, "", "", None
    for number, rest in enumerate(rows):
        if has_times:
            time, _, rest = rest.partition(delimiter)
        if rest != before:
            keep(number, time, before := rest)
    if number < 0 or not columns:
        raise Unreadable("has no samples")
    keep(number, time, rest)
    return np.array(times), np.frombuffer(levels, np.uint8).reshape(-1, columns)


def _to_ns(times: Times, title: str, sample_ns: float | None) -> Times:
    if not (np.abs(times) < 1e18).all():
        raise Unreadable("has a time that is out of range")
    unit_ns = next((ns for mark, ns in _UNITS_NS.items() if re.search(mark, title, re.I)), None)
    if title.lower().startswith("sample"):
        if sample_ns is None:
            raise Unreadable("counts samples but has no sample rate (give --sample-rate)")
        return times * sample_ns
    if sample_ns is None or (times % 1).any():
        return times * (unit_ns or 1e9)
    # sigrok counts in the largest unit that a sample fills, and some versions add up a sample
    # period that they have rounded down.
    unit_ns = unit_ns or next(ns for ns in (1e6, 1e3, 1, 1e-3, 1e-6) if ns <= sample_ns)
    step = sample_ns // unit_ns
    return times / step * sample_ns if step and not (times % step).any() else times * unit_ns
