"""Write the bare core, or the whole controller, as one standalone Verilog module."""

import argparse
from dataclasses import replace
from pathlib import Path

from icestrip.cli.flags import add_controller_flags, chosen_lengths, chosen_plan
from icestrip.cli.part_flags import chosen_parts
from icestrip.cli.summary import describe_link, describe_strips
from icestrip.gateware.controller import Controller
from icestrip.gateware.core import Core
from icestrip.gateware.export import to_verilog
from icestrip.platforms.boards import find_board
from icestrip.spec.config import resolve_order
from icestrip.spec.errors import RequestError
from icestrip.spec.files import replacing
from icestrip.spec.timing import solve
from icestrip.spec.units import format_hz

_NOT_IN_THE_CORE = ("gamma", "white_balance", "brightness", "dither", "max_current", "blank_after")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("what", nargs="?", type=str.lower, choices=("core", "controller"), default="controller")
    add("--out", type=Path, metavar="FILE", help="(the module's name, and .v)")
    add("--name", help="of the module (icestrip_core or icestrip_controller)")
    add_controller_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    name = arguments.name or f"icestrip_{arguments.what}"
    component, summary = (_core if arguments.what == "core" else _controller)(arguments)
    verilog = to_verilog(component, name=name)
    out = arguments.out or Path(f"{name}.v")
    with replacing(out) as file:
        file.write_text(f"// icestrip {arguments.what}: {summary}\n{verilog}")
    print(f"Wrote {out}: module {name}, {summary}")
    return 0


def _core(arguments: argparse.Namespace) -> tuple[Core, str]:
    for option in _NOT_IN_THE_CORE:
        if getattr(arguments, option):
            flag = "--" + option.replace("_", "-")
            raise RequestError(f"the bare core has no {flag}: export the controller instead")
    parts, lengths = chosen_parts(arguments), tuple(chosen_lengths(arguments))
    order = resolve_order(arguments.order, parts)
    timing = solve(parts, arguments.clock or find_board(arguments.board).clock_hz)
    core = Core(timing, lengths=lengths, order=order, invert=arguments.invert)
    return core, f"{describe_strips(lengths, order)}, clk at {format_hz(timing.clock_hz)}"


def _controller(arguments: argparse.Namespace) -> tuple[Controller, str]:
    # Standalone Verilog has no primitives, so the frame store is always a plain memory.
    config = replace(chosen_plan(arguments).config, ram="block")
    strips = describe_strips(config.lengths, config.order)
    link = describe_link(config.baud, config.protocols)
    return Controller(config), f"{strips}, clk at {format_hz(config.clock_hz)}, {link}"
