"""Small pieces of logic that several components need."""

from collections.abc import Sequence

from amaranth import Cat, Module, Signal, Value
from amaranth.lib.memory import Memory


def delayed(m: Module, value: Value, cycles: int = 1) -> Value:
    """`value` as it was so many cycles ago."""
    line = Module()  # of its own, so that an `m.If` around the call does not gate it
    m.submodules += line
    for _ in range(cycles):
        later = Signal(value.shape(), name="delayed")
        line.d.sync += later.eq(value)
        value = later
    return value


def any_of(values: Sequence[Value]) -> Value:
    return Cat(*values).any()


def pick(m: Module, index: Value, choices: Sequence[int]) -> Value:
    """A small table of constants, in logic."""
    if len(set(choices)) == 1:
        return Value.cast(choices[0])
    chosen = Signal(range(max(choices) + 1))
    with m.Switch(index):
        for case, choice in enumerate(choices):
            with m.Case(case):
                m.d.comb += chosen.eq(choice)
    return chosen


def every(m: Module, cycles: int) -> Value:
    """A strobe, once in so many cycles: the top bit of a counter that is reloaded to reach it."""
    width = (cycles - 1).bit_length()
    count = Signal(width + 1)
    with m.If(count[-1]):
        m.d.sync += count.eq((1 << width) - (cycles - 1))
    with m.Else():
        m.d.sync += count.eq(count + 1)
    return count[-1]


def block_ram(width: int, depth: int) -> Memory:
    """A memory that is never read where it is being written, so Yosys adds no logic for that."""
    return Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1, "ram_style": "block"})


def read_later(m: Module, memory: Memory, address: Value) -> Value:
    """The word at `address`, one cycle later."""
    # Yosys heeds no_rw_check only when it merges the register into the port by itself.
    port = memory.read_port(domain="comb")
    m.d.comb += port.addr.eq(address)
    return delayed(m, port.data)
