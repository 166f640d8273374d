import gzip

import pytest

from mirrorsync.readers import listings, read_listing

MAP, A = "https://example.org/map.xml", "https://example.org/a"


def read(text):
    return read_listing(gzip.compress(text.encode()), MAP, "text/xml; charset=utf-8")


def rows(tag, *pairs):
    return "".join(f"<{tag}><loc>{url}</loc><lastmod>{date}</lastmod></{tag}>" for url, date in pairs)


def test_pages_and_children_come_once_each_with_their_latest_date():
    pages = rows("url", ("/a", "2026-01-06"), (A, "2026-01-05"), ("/b", "never"))
    listing = read(f"<sitemapindex>{pages}{rows('sitemap', ('1.xml', '2026-01-05T08:00Z'), (MAP, ''))}</sitemapindex>")
    assert listing.urls == [{"url": A, "modified_at": "2026-01-06"}, {"url": "https://example.org/b"}]
    assert listing.sources == [{"url": "https://example.org/1.xml", "modified_at": "2026-01-05T08:00:00Z"}]
    assert (len(listing.problems), listing.error) == (1, None)


def test_a_table_gives_its_importances_and_no_metadata():
    assert read(f"url,importance,metadata\n{A},2,{{}}").urls == [{"url": A, "importance": 2}]


@pytest.mark.parametrize("text", ["", "<html>Sign in", "Try again later", "<Error/>", f"<urlset><url><loc>{A}</loc>"])
def test_what_is_no_whole_list_is_an_error(text):
    assert read(text).error


def test_a_sitemap_that_is_well_formed_and_empty_is_complete():
    assert read("<urlset/>") == listings.Listing()


@pytest.mark.parametrize(("limit", "tag"), [("MAX_ROWS", "url"), ("MAX_SITEMAPS", "sitemap")])
def test_a_listing_is_bounded(monkeypatch, limit, tag):
    monkeypatch.setattr(listings, limit, 10)
    listing = read(f"<urlset>{rows(tag, *((f'/{number}.xml', '') for number in range(100)))}</urlset>")
    assert "over 10" in listing.error
    assert 10 <= len(listing.urls + listing.sources) <= 11


def test_an_llms_txt_without_bullets_is_read():
    text = b"# Docs\n\nSee [this](/prose).\n[Start](start.md): the first page\n"
    listing = read_listing(text, "https://example.org/llms.txt", "text/plain")
    assert (listing.urls, listing.error) == ([{"url": "https://example.org/start.md"}], None)
