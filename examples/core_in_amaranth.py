"""The bare core in a design of your own: it paints eight pixels, and is simulated here."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.sim import Simulator

from icestrip.gateware import Core
from icestrip.sim import Chain
from icestrip.spec import PARTS, solve

CLOCK_HZ = 12_000_000
PART = PARTS["ws2812b"]


class Painter(wiring.Component):
    """Makes each pixel redder than the one before, and refreshes for ever."""

    pin: wiring.Out(1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = core = Core(solve([PART], CLOCK_HZ), lengths=[8])
        index = Signal(4)
        done = index[3]
        with m.If(~done):
            m.d.sync += index.eq(index + 1)
        m.d.comb += [
            core.address.eq(index),
            core.colour.eq(Cat(~index[:3], Signal(13), index[:3] << 5)),
            core.write.eq(~done),
            core.show.eq(done),
            self.pin.eq(core.pins),
        ]
        return m


async def watch(context):
    edges_ns, cycles = [], 8000
    for cycle in range(cycles):
        await context.tick()
        if context.get(painter.pin) != len(edges_ns) % 2:
            edges_ns.append(cycle * 1e9 / CLOCK_HZ)
    (frame,) = Chain(PART, 8).feed(edges_ns, until_ns=1e9)
    print(frame.data.hex(" ", 3), f"with {len(frame.violations())} violations")


painter = Painter()
simulator = Simulator(painter)
simulator.add_clock(1 / CLOCK_HZ)
simulator.add_testbench(watch)
simulator.run()
