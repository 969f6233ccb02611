"""The slow timers: the pause that ends a frame, the greeting's interval, and blanking."""

from amaranth import Module, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from icestrip.gateware.logic import every
from icestrip.spec.wire import PAUSE_TICKS, TICK_S

_GREETING_TICKS = 128  # about half a second


class IdleTimer(wiring.Component):
    """`paused` strobes once, 24 to 28 ms after `active` was last high. If the silence lasts,
    `greet` strobes every 0.512 s from then on.
    """

    def __init__(self, *, clock_hz: int) -> None:
        self._tick_cycles = round(clock_hz * TICK_S)
        super().__init__({"active": In(1), "paused": Out(1), "greet": Out(1)})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        tick = every(m, self._tick_cycles)
        ticks = Signal(range(_GREETING_TICKS))
        has_paused = Signal()
        due = tick & (ticks == PAUSE_TICKS - 1) & ~self.active
        with m.If(self.active):
            m.d.sync += [ticks.eq(0), has_paused.eq(0)]
        with m.Elif(tick):
            m.d.sync += [ticks.eq(ticks + 1), has_paused.eq(has_paused | due)]
        m.d.sync += [self.paused.eq(due & ~has_paused), self.greet.eq(due & has_paused)]
        return m


class Watchdog(wiring.Component):
    """`expired` strobes once, `cycles` after the last `fed`, and never before the first."""

    def __init__(self, *, cycles: int) -> None:
        self._cycles = cycles
        super().__init__({"fed": In(1), "expired": Out(1)})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        width = self._cycles.bit_length()
        count = Signal(width + 1)
        armed = Signal()
        m.d.sync += [count.eq(count + 1), self.expired.eq(armed & count[-1] & ~self.fed)]
        with m.If(self.fed):
            m.d.sync += [count.eq((1 << width) - self._cycles + 2), armed.eq(1)]
        with m.Elif(count[-1]):
            m.d.sync += armed.eq(0)
        return m
