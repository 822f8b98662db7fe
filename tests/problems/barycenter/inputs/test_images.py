"""Images written byte by byte, as Pillow can't write most of these."""

import struct
import zlib

import numpy as np
import pytest

from colgen import InputError
from problems import barycenter

GREY = np.array([[0, 300, 7], [65535, 256, 40001]])


@pytest.fixture
def masses(tmp_path):
    def run(content, suffix, invert=False):
        (tmp_path / f"a.{suffix}").write_bytes(content)
        data, grid = barycenter.read(tmp_path / f"a.{suffix}", invert=invert), np.zeros((2, 3))
        x, y = data.points[0].astype(int).T
        grid[1 - y, x] = data.masses[0]
        return grid

    return run


def png(channels, colour_type, transparent=b"", depth=16):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = channels if depth < 8 else [row.astype(">u2").tobytes() for row in np.dstack(channels)]
    chunks = [chunk(b"IHDR", struct.pack(">IIBBBBB", 3, 2, depth, colour_type, 0, 0, 0))]
    chunks += [chunk(b"tRNS", transparent)] * bool(transparent)
    chunks += [chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows))), chunk(b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


def tiff(pixels, order, photometric, bits=16, squeezed=False):
    data = pixels.astype(f"{order}u{bits // 8}").tobytes()
    data = zlib.compress(data) if squeezed else data
    tags = {256: 3, 257: 2, 258: bits, 259: 8 if squeezed else 1, 262: photometric, 273: 200}
    tags |= {277: pixels.size // 6, 278: 2, 279: len(data)}
    head = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HIH", 42, 8, len(tags))
    head += b"".join(struct.pack(f"{order}HHIHH", tag, 3, 1, value, 0) for tag, value in tags.items())
    return head.ljust(200, b"\0") + data


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("squeezed", [False, True])
def test_tiff(masses, order, squeezed):
    for pixels, photometric in ((GREY, 1), (65535 - GREY, 0), (np.dstack([GREY] * 3), 2)):
        content = tiff(pixels, order, photometric, squeezed=squeezed)
        assert masses(content, "tif").tolist() == GREY.tolist()
        assert masses(content, "tif", invert=True).tolist() == (65535 - GREY).tolist()
    assert masses(tiff(255 - GREY // 257, order, 0, 8, squeezed), "tif").tolist() == (GREY // 257).tolist()


def test_png(masses):
    alpha = np.array([[65535, 65535, 1], [0, 300, 65535]])
    for colour_type, channels in ((4, [GREY, alpha]), (6, [GREY, GREY, GREY, alpha])):
        assert masses(png(channels, colour_type), "png") == pytest.approx(GREY * alpha / 65535, rel=1e-12)
    for colour_type, count in ((0, 1), (2, 3)):
        assert masses(png([GREY] * count, colour_type), "png").tolist() == GREY.tolist()
        keyed = png([GREY] * count, colour_type, struct.pack(">H", 300) * count)
        assert masses(keyed, "png").tolist() == np.where(GREY == 300, 0, GREY).tolist()
    four_bits = png([b"\x12\x30", b"\x45\x20"], 0, b"\0\2", depth=4)
    assert (masses(four_bits, "png") / 17).tolist() == [[1, 0, 3], [4, 5, 0]]


@pytest.mark.parametrize("white", [100, 255, 1000, 65535])
def test_pgm(masses, white):
    grey = GREY % (white - 10)
    binary = grey.astype(">u2" if white > 255 else "u1").tobytes()
    for magic, body in (("P5", binary), ("P2", " ".join(map(str, grey.ravel())).encode())):
        content = f"{magic} 3 2 {white}\n".encode() + body
        assert masses(content, "pgm").tolist() == grey.tolist()
        assert masses(content, "pgm", invert=True).tolist() == (white - grey).tolist()


@pytest.mark.parametrize(
    "content", [b"P2 3 2 255\n1 2 3", b"P2 3 2 255\n1 2 x 4 5 6", b"P2 3", b"P5 3 2 1000\n\0\1"]
)
def test_a_broken_pgm(masses, content):
    with pytest.raises(InputError, match="isn't a readable image"):
        masses(content, "pgm")


def warns(path, invert):
    return any("background" in note for note in barycenter.read(path, invert=invert).notes)


def test_background_is_judged_by_the_border(tmp_path):
    shape = np.pad(np.zeros((18, 18), "u1"), 1, constant_values=255)  # dark, and covering most of the picture
    (tmp_path / "a.pgm").write_bytes(b"P5 20 20 255\n" + shape.tobytes())
    assert [warns(tmp_path / "a.pgm", invert) for invert in (False, True)] == [True, False]


@pytest.mark.parametrize("name", ["redcross", "tooth", "heart", "duck"])
def test_the_public_shapes_are_dark_on_white(data, name):
    assert [warns(data.DATA / "images" / f"{name}.png", invert) for invert in (False, True)] == [True, False]
