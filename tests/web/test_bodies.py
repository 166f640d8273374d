import gzip
import random
import tracemalloc
import zlib
from io import BytesIO

import brotli
import pytest

from mirrorsync.web.bodies import BadBody, unpack, zstd

TEXT = b"some text " * 100


def read(body, encoding, limit=10_000):
    file, is_whole = unpack(BytesIO(body), encoding, limit, len(body) <= limit)
    with file:
        return file.read(), is_whole


@pytest.mark.parametrize(
    ("body", "encoding"),
    [
        (TEXT, ""),
        (TEXT, "UTF-8"),
        (gzip.compress(TEXT), "GZIP"),
        (gzip.compress(TEXT) + b"\n", "x-gzip"),
        (gzip.compress(TEXT[:7]) + gzip.compress(TEXT[7:]), "gzip"),
        (zlib.compress(TEXT), "deflate"),
        (zlib.compress(TEXT, wbits=-15), "deflate"),
        (gzip.compress(zlib.compress(TEXT)), "deflate, gzip"),
        (zlib.compress(TEXT) + b"<!-- cached -->", "deflate"),
        (brotli.compress(TEXT), "br"),
        (brotli.compress(TEXT) + b"\r\n", "br"),
        (zstd.compress(TEXT) + b"\r\n", "zstd"),
        (zstd.compress(TEXT[:7]) + zstd.compress(TEXT[7:]), "zstd"),
    ],
    ids=range(13),
)
def test_a_body_is_unpacked_up_to_exactly_the_limit(body, encoding):
    assert read(body, encoding, len(TEXT)) == (TEXT, True)
    assert read(body, encoding, len(TEXT) - 1) == (TEXT[:-1], False)


PACKERS = {"gzip": gzip.compress, "br": lambda data: brotli.compress(data, quality=1), "zstd": zstd.compress}


@pytest.mark.parametrize("name", PACKERS)
def test_a_long_body_with_bytes_after_its_end(name):
    text = random.Random(1).randbytes(100_000) + TEXT * 2000
    assert read(PACKERS[name](text) + b"junk" * 9000, name, len(text)) == (text, True)
    with pytest.raises(BadBody, match="cut short"):
        read(PACKERS[name](text)[:-30], name, len(text))


def test_markup_that_is_only_labelled_as_packed_is_kept():
    assert read(b"<urlset/>", "gzip") == (b"<urlset/>", True)


@pytest.mark.parametrize("name", PACKERS)
def test_a_bomb_is_never_unpacked_whole(name):
    bomb = gzip.compress(PACKERS[name](bytes(30_000_000)))
    tracemalloc.start()
    _, is_whole = read(bomb, f"{name}, gzip", 200_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not is_whole
    assert peak < 3_000_000


@pytest.mark.parametrize(
    ("body", "encoding", "message"),
    [
        (TEXT, "gzip", "not valid gzip"),
        (gzip.compress(TEXT)[:-12], "gzip", "cut short"),
        (gzip.compress(b"") * 200, "gzip", "over 100 empty parts"),
        (TEXT, "compress", "not asked for"),
        (TEXT, "br", "br"),
        (TEXT, "zstd", "not valid zstd"),
    ],
    ids=range(6),
)
def test_a_broken_body_is_refused(body, encoding, message):
    with pytest.raises(BadBody, match=message):
        read(body, encoding)
