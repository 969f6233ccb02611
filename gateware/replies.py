"""What the board says: the reply to a native query, and Adalight's greeting."""

from collections.abc import Mapping

from amaranth import Array, C, Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import crc, wiring
from amaranth.lib.wiring import In, Out

from icestrip.gateware.logic import delayed, pick
from icestrip.gateware.uart import CHARACTERS
from icestrip.spec import status, wire
from icestrip.spec.config import Config

COUNTED = ("shown", "superseded", "rejected", "framing_errors")


class Greeter(wiring.Component):
    """Sends the greeting after each `greet` that finds it idle."""

    def __init__(self) -> None:
        super().__init__({"greet": In(1), "characters": Out(CHARACTERS)})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        index = Signal(range(len(wire.GREETING)))
        m.d.comb += self.characters.p.byte.eq(pick(m, index, list(wire.GREETING)))
        with m.If(~self.characters.valid):
            m.d.sync += [self.characters.valid.eq(self.greet), index.eq(0)]
        with m.Elif(self.characters.ready):
            m.d.sync += index.eq(index + 1)
            m.d.sync += self.characters.valid.eq(index != len(wire.GREETING) - 1)
        return m


class StatusReporter(wiring.Component):
    """Counts the strobes named in `COUNTED`, and sends the status after each `query`.

    A query during a reply is answered after it. Each 32-bit word is read in one cycle, so no
    counter is ever torn. A silent character goes first, so that a listener finds the first start
    bit even after a greeting at another rate.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        live = {name: In(8 * status.FIELD_BYTES[name]) for name in ("brightness", "scale", "demand")}
        strobes = dict.fromkeys(("query", *COUNTED), In(1))
        super().__init__({**strobes, **live, "characters": Out(CHARACTERS)})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        fields: dict[str, Value | int] = {**_constant_fields(self._config)}
        fields.update(brightness=self.brightness, scale=self.scale, demand=self.demand)
        for name in COUNTED:
            fields[name] = counter = Signal(32, name=f"{name}_count")
            with m.If(delayed(m, getattr(self, name))):
                m.d.sync += counter.eq(counter + 1)
        words = _words(fields, self._config.lengths)

        out = self.characters
        sent = out.valid & out.ready
        position = Signal(range(4 * len(words) + 2))
        at_crc = delayed(m, position[2:] == len(words))
        asked = Signal()
        with m.If(~out.valid):
            m.d.sync += [out.valid.eq(asked), asked.eq(0), out.p.silent.eq(1), position.eq(0)]
        with m.Elif(out.ready):
            m.d.sync += [out.p.silent.eq(0), position.eq(position + ~out.p.silent)]
            m.d.sync += out.valid.eq(~(at_crc & position[0]))
        with m.If(self.query):
            m.d.sync += asked.eq(1)

        # The next byte settles during the stop bit and the start bit: six cycles or more.
        word = Signal(32)
        with m.If(delayed(m, sent) & (position[:2] == 0)):
            m.d.sync += word.eq(Array(words)[position[2:]])

        m.submodules.crc = processor = crc.catalog.CRC16_XMODEM(data_width=8).create()
        m.d.comb += [
            processor.start.eq(out.p.silent),
            processor.data.eq(out.p.byte),
            processor.valid.eq(sent & ~out.p.silent & ~at_crc),
        ]
        crc_byte = processor.crc.word_select(~position[0], 8)
        m.d.sync += out.p.byte.eq(Mux(at_crc, crc_byte, word.word_select(position[:2], 8)))
        return m


def _constant_fields(config: Config) -> dict[str, int]:
    light, timing = config.light, config.timing
    return {
        "version": wire.NATIVE_VERSION,
        "strips": config.strips,
        "buffers": config.buffers,
        "protocols": sum(1 << wire.PROTOCOLS.index(name) for name in config.protocols),
        "order": int.from_bytes(config.order.encode(), "little"),
        "clock_hz": config.clock_hz,
        "baud": config.baud or 0,
        "bit_cycles": timing.bit_cycles,
        "t0h_cycles": timing.t0h_cycles,
        "t1h_cycles": timing.t1h_cycles,
        "reset_bits": timing.reset_bits,
        "dimmable": light.dimmable,
        "dither_bits": config.dither_bits,
        "colour_ua": round(config.colour_ma * 1000),
        "blank_after_ms": round((light.blank_after_s or 0) * 1000),
        "idle_ua": round(config.idle_ma * 1000),
        "max_current_ua": round((light.max_current_ma or 0) * 1000),
    }


def _words(fields: Mapping[str, Value | int], lengths: tuple[int, ...]) -> list[Value]:
    body = Cat(
        *(
            C(value, 8 * size) if isinstance(value := fields[name], int) else value
            for name, size in status.FIELD_BYTES.items()
        ),
        *(C(length, 16) for length in lengths),
        C(0, 16 * (len(lengths) % 2)),
    )
    count = len(body) // 32
    head = C(int.from_bytes(status.MAGIC + bytes([count]), "little"), 32)
    return [head, *(body[32 * index : 32 * index + 32] for index in range(count))]
