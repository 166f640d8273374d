import asyncio
import gzip
import tracemalloc
import zlib

import pytest

from mirrorsync.fetcher.bodies import BadBody, read_body

TEXT = b"some text " * 100


def read(body, encoding, limit=10_000):
    async def chunks():
        for start in range(0, len(body), 100):
            yield body[start : start + 100]

    return asyncio.run(read_body(chunks(), encoding, limit))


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
    ],
    ids=range(8),
)
def test_a_body_is_unpacked_up_to_exactly_the_limit(body, encoding):
    assert read(body, encoding, len(TEXT)) == (TEXT, True)
    assert read(body, encoding, len(TEXT) - 1) == (TEXT[:-1], False)


def test_a_bomb_is_never_unpacked_whole():
    bomb = gzip.compress(gzip.compress(bytes(30_000_000), 1))
    tracemalloc.start()
    _, is_whole = read(bomb, "gzip, gzip", 200_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not is_whole
    assert peak < 3_000_000


@pytest.mark.parametrize(
    ("body", "encoding", "message"),
    [
        (TEXT, "gzip", "not valid gzip"),
        (gzip.compress(TEXT)[:-12], "gzip", "cut short"),
        (gzip.compress(b"") * 200, "gzip", "over 100 parts"),
        (TEXT, "br", "not asked for"),
    ],
    ids=range(4),
)
def test_a_broken_body_is_refused(body, encoding, message):
    with pytest.raises(BadBody, match=message):
        read(body, encoding)
