"""The frame store: two or three buffers, so that a frame is shown whole or not at all."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from icestrip.gateware.logic import delayed, pick
from icestrip.gateware.ports import PIXEL_BUS, read_port
from icestrip.gateware.ram import BlockRam, ByteRam
from icestrip.spec.config import BLOCK_RAM_BYTES, SPRAM_BYTES
from icestrip.spec.errors import RequestError

_DEEPEST_BLOCK_RAM = 2048


def _layout(pixels: int, planes: int, room_bytes: int) -> tuple[int, int]:
    """The memory's size, and the distance between planes: one colour of one buffer each.

    Spare room goes to making both round, which saves multiplexers and adder bits.
    """
    needed = pixels * planes
    if needed > room_bytes:
        raise RequestError(f"the buffers need {needed} bytes, and there are {room_bytes}")
    sizes = [-(-needed // step) * step for step in (_DEEPEST_BLOCK_RAM, 1024, BLOCK_RAM_BYTES, 1)]
    # Up to 1024 bytes take no multiplexer as they are.
    size = next(size for size in sizes if size <= min(room_bytes, 2 * max(needed, 256)))
    strides = (-(-pixels >> shift) << shift for shift in range(pixels.bit_length(), -1, -1))
    return size, next(stride for stride in strides if stride * planes <= size)


class FrameStore(wiring.Component):
    """Takes frames from `pixels`, and offers the newest whole one on `port`.

    Pixels past the end are dropped, and those that a short frame lacks read as black. A committed
    frame waits until the scan in progress ends. With three buffers the next commit supersedes it;
    with two, the next write does. The buffer on show is never written.

    `clear` offers a black frame, as power-up does. `repeat` offers the same frame again. `tag`
    is stored at a commit, and comes back as `shown_tag` while that frame is on show.
    """

    def __init__(
        self,
        pixels: int,
        *,
        channels: int = 3,
        buffers: int = 2,
        ram: Callable[[int], ByteRam] = BlockRam,
        room_bytes: int = SPRAM_BYTES,
        tag_shape: ShapeLike = 0,
    ) -> None:
        if pixels < 1 or channels not in (3, 4) or buffers not in (2, 3):
            raise RequestError("a store needs 1 pixel or more, 3 or 4 channels and 2 or 3 buffers")
        self._pixels, self._channels, self._buffers = pixels, channels, buffers
        size, self._stride = _layout(pixels, channels * buffers, room_bytes)
        self.ram = ram(size)
        self.latency = self.ram.latency + 1
        super().__init__(
            {
                "pixels": In(PIXEL_BUS),
                "tag": In(tag_shape),
                "full": Out(1),
                "port": In(read_port(pixels)),
                "shown_tag": Out(tag_shape),
                "clear": In(1),
                "repeat": In(1),
                "shown": Out(1),
                "superseded": Out(1),
            }
        )

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.ram = ram = self.ram
        bus, request = self.pixels, self.port.request

        kept = Signal(range(self._pixels + 1))
        # It counts up from zero, so this is the first value to have all of these bits.
        m.d.comb += self.full.eq(kept & self._pixels == self._pixels)
        with m.If(bus.commit | bus.abandon):
            m.d.sync += kept.eq(0)
        with m.Elif(bus.keep & ~self.full):
            m.d.sync += kept.eq(kept + 1)

        front, back, inverse_length = self._rotate(m, kept)
        written_pixel = kept[: len(request.p.pixel)]
        m.d.comb += [
            ram.write.eq(bus.write & ~self.full),
            ram.write_address.eq(self._address(m, back, bus.channel, written_pixel)),
            ram.write_data.eq(bus.data),
            ram.read.valid.eq(request.valid),
            ram.read.payload.eq(self._address(m, front, request.p.channel, request.p.pixel)),
            request.ready.eq(ram.read.ready),
            self.port.reply.valid.eq(delayed(m, request.valid & request.ready, self.latency)),
        ]
        # pixel >= length, as a carry chain that needs no inverters.
        is_black = (Cat(1, request.p.pixel) + Cat(1, inverse_length))[-1]
        m.d.sync += self.port.reply.payload.eq(Mux(delayed(m, is_black, ram.latency), 0, ram.data))
        return m

    def _address(self, m: Module, buffer: Value, channel: Value, pixel: Value) -> Value:
        planes = [
            (colour % self._channels * self._buffers + index % self._buffers) * self._stride
            for colour in range(4)
            for index in range(1 << len(buffer))
        ]
        base = pick(m, Cat(buffer, channel), planes)
        return base + pixel if self._stride % (1 << len(pixel)) else base | pixel

    def _rotate(self, m: Module, kept: Value) -> tuple[Value, Value, Value]:
        """Decide which buffer is shown and which is written, and how long the one on show is."""
        bus, start = self.pixels, self.port.start
        front = Signal(range(self._buffers))
        waiting = Signal()
        waiting_length, inverse_length = Signal.like(kept), Signal.like(kept)
        waiting_tag = Signal.like(self.tag)
        may_stay_lit = Signal()
        repeat_asked = Signal()
        # With two buffers a repeat would keep the scanner busy at every commit of a flood.
        flooded = Signal()

        replaced = bus.commit if self._buffers == 3 else bus.write
        offered = waiting | ~may_stay_lit | repeat_asked & ~flooded
        m.d.comb += start.valid.eq(offered & ~replaced & ~bus.commit)
        starting = start.valid & start.ready
        taking = starting & waiting
        m.d.sync += [self.shown.eq(taking), self.superseded.eq(waiting & replaced)]

        with m.If(starting):
            m.d.sync += repeat_asked.eq(0)
            with m.If(waiting):
                m.d.sync += [inverse_length.eq(~waiting_length), self.shown_tag.eq(waiting_tag)]
            with m.Elif(~may_stay_lit):
                m.d.sync += [inverse_length.eq(-1), Value.cast(self.shown_tag).eq(0)]
                m.d.sync += may_stay_lit.eq(1)
        with m.If(taking | replaced):
            m.d.sync += waiting.eq(0)
        with m.If(bus.commit):
            m.d.sync += [waiting.eq(1), waiting_length.eq(kept), waiting_tag.eq(self.tag)]
            m.d.sync += may_stay_lit.eq(1)
        with m.Elif(self.clear):
            m.d.sync += may_stay_lit.eq(0)
        with m.If(self.repeat):
            m.d.sync += repeat_asked.eq(1)

        if self._buffers == 2:
            with m.If(taking):
                m.d.sync += front.eq(~front)
            m.d.sync += flooded.eq((flooded | waiting & replaced) & ~taking & ~bus.abandon)
            return front, ~front, inverse_length

        back = Signal(2, init=1)
        spare = front ^ back ^ 3
        with m.If(bus.commit):
            m.d.sync += back.eq(spare)
        with m.If(taking):
            m.d.sync += front.eq(spare)
        return front, back, inverse_length
