"""Boards, pins, the PLL, the toolchain, build reports and programming."""

from icestrip.platforms.boards import Board, find_board
from icestrip.platforms.plan import Plan, make_plan
from icestrip.platforms.report import read_report
from icestrip.platforms.toolchain import build

__all__ = ["Board", "Plan", "build", "find_board", "make_plan", "read_report"]
