"""Small pieces of logic that several components need."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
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


def plus_one(count: Value) -> Value:
    """Up to four bits need no carry chain, which would take a cell just to start."""
    if len(count) > 4:
        return (count + 1)[: len(count)]
    return Cat(bit ^ count[:index].all() for index, bit in enumerate(count))


def has_reached(count: Value, value: int) -> Value:
    """True at `value`, for a count that rises from zero: only the set bits need looking at."""
    return Cat(bit for index, bit in enumerate(count) if value >> index & 1).all()


def every(m: Module, cycles: int) -> Value:
    """A strobe, once in so many cycles."""
    count = Signal(range(cycles))
    strobe = delayed(m, count == cycles - 2)
    m.d.sync += count.eq(Mux(strobe, 0, plus_one(count)))
    return strobe


def block_ram(width: int, depth: int) -> Memory:
    """A memory that is never read where it is being written, so Yosys adds no logic for that."""
    return Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1, "ram_style": "block"})


def read_later(m: Module, memory: Memory, address: Value) -> Value:
    """The word at `address`, one cycle later."""
    # Yosys heeds no_rw_check only where it merges the register into the port by itself, and it
    # would spend cells on giving that register an initial value.
    port = memory.read_port(domain="comb")
    word = Signal.like(port.data, attrs={"init": ""}, reset_less=True)
    m.d.comb += port.addr.eq(address)
    m.d.sync += word.eq(port.data)
    return word
