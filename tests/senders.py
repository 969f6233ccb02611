"""Each protocol written out a second time from its description, apart from icestrip's encoder."""

import random


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def header(magic, number):
    return magic + bytes([number >> 8, number & 255, (number >> 8) ^ (number & 255) ^ 0x55])


def adalight(pixels):
    return header(b"Ada", len(pixels) // 3 - 1) + pixels


def adalight_n(pixels):
    """As LedFx, OpenRGB and pyadalight count."""
    return header(b"Ada", len(pixels) // 3) + pixels


def awa(pixels, magic=b"Awa", calibration=b""):
    summed = pixels + calibration
    f1 = sum(summed) % 255
    f2 = sum(byte * (len(summed) - index) for index, byte in enumerate(summed)) % 255
    fx = sum(byte ^ (index & 255) for index, byte in enumerate(summed)) % 255
    count = len(pixels) // (4 if magic == b"AWa" else 3)
    return header(magic, count - 1) + summed + bytes([f1, f2, 0xAA if fx == 0x41 else fx])


def awa_calibrated(pixels):
    return awa(pixels, b"AwA", b"\xff\xa0\xa0\xa0")


def awa_rgbw(pixels):
    return awa(pixels, b"AWa")


def tpm2(pixels, kind=0xDA):
    return bytes([0xC9, kind, len(pixels) >> 8, len(pixels) & 255]) + pixels + b"\x36"


def crc32(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xEDB88320 * (crc & 1)
    return crc ^ 0xFFFFFFFF


def message(kind, number, payload=b""):
    body = header(bytes([0x41, 0x69, kind]), number) + payload
    return body + crc32(body[2:]).to_bytes(4, "little")


def native(pixels):
    return message(0x11, len(pixels) // 3 - 1, pixels)


def native_rgbw(pixels):
    return message(0x12, len(pixels) // 4 - 1, pixels)


QUERY = message(0x10, 0)
RGB_SENDERS = [native, adalight, adalight_n, awa, awa_calibrated, tpm2]


def on_wire(pixels, order="GRB", length=0):
    """R, G, B (and W) bytes as a strip of `length` pixels gets them."""
    size = len(order)
    rows = [pixels[at : at + size] for at in range(0, len(pixels), size)]
    wire = bytes(row["RGBW".index(colour)] for row in rows for colour in order)
    return wire.ljust(length * size, b"\0")[: length * size or None]
