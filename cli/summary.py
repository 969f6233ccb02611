"""How commands describe a controller."""

from icestrip.cli.text import count
from icestrip.spec.config import Config
from icestrip.spec.light import MAX_DITHER_BITS
from icestrip.spec.parts import PARTS
from icestrip.spec.units import format_baud


def describe_strips(lengths: tuple[int, ...], order: str) -> str:
    sizes = str(lengths[0]) if len(set(lengths)) == 1 else ", ".join(map(str, lengths))
    return f"{count(len(lengths), 'strip')} of {sizes} {order} pixels"


def describe_link(baud: int | None, protocols: tuple[str, ...]) -> str:
    return f"{format_baud(baud) if baud else 'auto (115200 to 2M)'} baud; {', '.join(protocols)}"


def controller_rows(config: Config) -> list[tuple[str, str]]:
    fitted = [part.name for part in PARTS.values() if config.timing.fits(part)]
    strips, link = f"{config.strip_fps:.1f}", f"{config.link_fps:.1f}"
    baud = f"{format_baud(config.top_baud)} baud"
    if config.strip_fps <= config.link_fps:
        rate = f"{strips} a second, limited by the strips (the link carries {link} at {baud})"
    else:
        rate = f"{link} a second, limited by the link at {baud} (the strips take {strips})"
    rows = [
        ("Strips", describe_strips(config.lengths, config.order)),
        ("Timing fits", ", ".join(fitted) or "only the timing given"),
        ("Link", describe_link(config.baud, config.protocols)),
        ("Frame rate", rate),
    ]
    if config.light.dither:
        bits = config.dither_bits
        dither = f"{count(bits, 'bit') if bits else 'off'}, at {strips} refreshes a second"
        flickers = ": more bits would flicker. Shorter strips allow more"
        rows.append(("Dither", dither + flickers * (bits < MAX_DITHER_BITS)))
    return rows
