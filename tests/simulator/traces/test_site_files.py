import gzip

import numpy as np
import pytest

from mirrorsim.errors import SimulatorError
from mirrorsim.worlds.catalogue import open_world

TEXT = """{"path": "", "changes": [90000, 3600], "lastmod": [[90000, 86400], [0, -5]]}
{"path": "café.html", "changes": [], "lastmod": [[0, null]]}
{"path": "https://example.org/old", "changes": []}
"""


def world_of(tmp_path, content, sitemap=None):
    (tmp_path / "site").write_bytes(content)
    return open_world(str(tmp_path / "site"), 1, sitemap=sitemap)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-16"),
        gzip.compress(TEXT.encode("utf-8-sig")),
        ("# Made today\n" + TEXT).replace("\n", "\r\n\r\n").encode(),
    ],
)
def test_a_site_file_gives_the_changes_and_the_real_sitemap(tmp_path, content):
    world = world_of(tmp_path, content)
    assert world.pages.urls == ["https://site0.test/", "https://site0.test/caf%C3%A9.html", "https://example.org/old"]
    assert [times.tolist() for times in world.changes] == [[3600, 90000], [], []]
    np.testing.assert_array_equal(world.sitemap.dates(89999), [-5, np.nan, np.nan])
    assert world.sitemap.dates(90000)[0] == 86400


def test_the_real_sitemap_can_be_left_out_or_replaced(tmp_path):
    assert world_of(tmp_path, TEXT.encode(), "none").sitemap is None
    assert world_of(tmp_path, TEXT.encode(), "honest").sitemap.dates(4000)[0] == 3600


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"path": "a", "changes": [1', "is not a JSON object"),
        ('{"changes": []}', 'with a "path"'),
        ("[" * 100_000, "is not a JSON object"),
        ('{"path": "a"}', '"changes" must be'),
        ('{"path": "a", "changes": [-1]}', '"changes" must be'),
        ('{"path": "a", "changes": [NaN]}', '"changes" must be'),
        ('{"path": "a", "changes": [], "lastmod": [[0, "2026-01-05"]]}', '"lastmod" must be'),
        ('{"path": "a", "changes": [], "lastmod": [0, 5]}', '"lastmod" must be'),
        ('{"path": "/café.html", "changes": []}', "is already on line 2"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_line_is_named(tmp_path, line, message):
    with pytest.raises(SimulatorError, match=f"line 4.*{message}"):
        world_of(tmp_path, (TEXT + line).encode())
