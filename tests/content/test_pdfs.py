import pytest

from mirrorsync.content import Unreadable, pdfs, render_copy, view_of
from tests.support.fingerprints import differ
from tests.support.pdfs import limit_pdfs, pdf


@pytest.mark.parametrize(
    ("limit", "cause"),
    [({"_MAX_BYTES": 2**27}, "needs over 128 MiB of memory"), ({"_MAX_SECONDS": 0.01}, "takes over 0.01 seconds")],
)
def test_a_heavy_pdf_is_refused_with_its_cause_and_the_next_is_read(monkeypatch, limit, cause):
    heavy = pdf("Plan", strokes=1_000_000)
    with limit_pdfs(monkeypatch, **limit):
        assert cause in view_of(heavy, None).refusal
        with pytest.raises(Unreadable, match=cause):
            render_copy(heavy, None, "https://example.org/", "text")
        assert differ(heavy, heavy + b"\n", None)
    assert pdfs.read_pdf(pdf("Fee 10")).pages == ["Fee 10"]
