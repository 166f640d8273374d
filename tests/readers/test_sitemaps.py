import gzip

import pytest

from mirrorsync.readers import SourceError

A, B = "https://example.org/a", "https://example.org/b"
SITEMAP = f"""<?xml version="1.0" encoding="UTF-8"?>
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
<url><image:image><image:loc>{A}.png</image:loc></image:image><loc> {A} </loc><priority>0.0</priority></url>
<url><loc>{B}?x=é&amp;y</loc><xhtml:link href="{B}/de"/></url>
</urlset>"""


@pytest.mark.parametrize(
    "content",
    [
        SITEMAP,
        "\n\n " + SITEMAP,
        "<!-- Made by a plug-in: <urlset> -->\n" + SITEMAP,
        "<br />\n<b>Warning</b>: an old call in <b>map.php</b><br />\n" + SITEMAP,
        "<div>Notice: undefined index</div>" + SITEMAP,
        ("Deprecated: an old call\n" + SITEMAP.replace("UTF-8", "x-mac-roman")).encode("macroman"),
        SITEMAP + "\nCached in 0.2 seconds<br>",
        SITEMAP.encode("utf-16"),
        SITEMAP.encode("cp1252"),
        SITEMAP.replace("UTF-8", "macroman").encode("macroman"),
        SITEMAP.replace("&amp;", "&"),
        SITEMAP.replace("é", "&eacute;"),
        SITEMAP.replace("&amp;y", "<![CDATA[&y]]>"),
        SITEMAP.replace("sitemaps.org", "example.org"),
        SITEMAP.replace("<url", "<s:url")
        .replace("</url", "</s:url")
        .replace("<loc", "<s:loc")
        .replace("/loc", "/s:loc"),
        gzip.compress(gzip.compress(SITEMAP.encode(), mtime=0), mtime=0),
    ],
    ids=lambda _: "",
)
def test_a_sitemap_gives_its_pages_alone(read, content):
    result = read(content)
    assert (result.entries, result.problems, result.complete) == ([(A, None), (f"{B}?x=%C3%A9&y", None)], [], True)


def test_priority_becomes_an_importance_above_zero_on_request(read):
    assert [entry.importance for entry in read(SITEMAP, priority=True).entries] == [0.01, 0.5]


def test_a_long_sitemap_keeps_its_ampersands_and_line_numbers(read):
    rows = (f"<url><loc>{A}?{number}&amp;b&c<![CDATA[&amp;>]]></loc></url>\n" for number in range(5000))
    result = read("<urlset>" + "\n" * 70_000 + "".join(rows) + "<url><loc>bad</loc></url></urlset>")
    assert result.urls == [f"{A}?{number}&b&c&amp;%3E" for number in range(5000)]
    assert result.bad_lines == [75_001]


@pytest.mark.parametrize(
    "text",
    [
        f"<rss><channel><link>{B}/home</link><image><url>{B}.png</url></image><item><atom:link rel='self' href='{B}'/>"
        f"<link>{A}</link></item><item><guid>{B}</guid></item></channel></rss>",
        f"<rdf:RDF><channel><link>{B}/home</link></channel>"
        f"<item><link>{A}</link></item><item rdf:about='{B}'/></rdf:RDF>",
        f"<feed xml:base='https://example.org/'><link href='self'/>"
        f"<entry><link rel='edit' href='edit'/><link href='a'/>"
        f"</entry><entry><source><link href='other'/></source><id>{B}</id></entry></feed>",
        f"<opml><body><outline text='News'><outline xmlUrl='{A}' htmlUrl='{A}.html'/></outline>"
        f"<outline type='link' url='{B}'/></body></opml>",
    ],
)
def test_feeds_give_their_entries_and_opml_its_feeds(read, text):
    result = read(text)
    assert (result.urls, result.problems) == ([A, B], [])


@pytest.mark.parametrize(
    "text",
    [
        f"<sitemapindex><sitemap><loc>{A}</loc></sitemap><sitemap>\n{B}\n</sitemap></sitemapindex>",
        f"\ufeffSitemap: {A} # ours\nUser-agent: *\nDisallow: /c\nsitemap:{A}\nSITEMAP : /b\n",
    ],
)
def test_children_are_listed_on_request_and_never_fetched_from_an_upload(read, text):
    listed = read(text, follow=False, base_url=A)
    assert (listed.urls, listed.complete) == ([A, B], False)
    uploaded = read(text, base_url=A)
    assert (uploaded.urls, uploaded.complete) == ([], False)
    assert "mirrorsync add" in uploaded.problems[0].message


def test_a_relative_sitemap_of_a_saved_robots_file_is_listed_as_written(read):
    assert read("Sitemap: /map.xml", follow=False).urls == ["/map.xml"]
    assert "--base-url" in read("Sitemap: /map.xml").problems[0].message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE urlset [<!ENTITY a "b">]><urlset/>', "entities"),
        ('<!DOCTYPE urlset [<!ENTITY a SYSTEM "notes.txt">]><urlset/>', "entities"),
        (SITEMAP[:-20], "line 4: .*cut short"),
        (SITEMAP + SITEMAP, "not well-formed"),
        ("<urlset>" + "<a>" * 1000, "deep"),
        ("<urlset><a b='" + "c" * 5_000_000, "over 4 MiB"),
        ("<Error>AccessDenied</Error>", "root"),
        ("<!DOCTYPE html><p>Not found", "web page"),
    ],
    ids=lambda text: text[:20],
)
def test_other_xml_is_refused_with_its_cause(read, text, message):
    with pytest.raises(SourceError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "<rdf:RDF><rss:channel/><rss:item><rss:link>a</rss:link></rss:item></rdf:RDF>",
        "<rss xml:base='/x/'><channel xml:base='../'><item><link>a</link></item></channel></rss>",
        "<rss xml:base='/x/'><channel><item><link xml:base='/'>a</link></item></channel></rss>",
        "<urlset xml:base='/x/'><url xml:base='/'><loc>a</loc></url></urlset>",
        "<urlset><url><loc>example.org/a</loc></url></urlset>",
        f"<rss><item><guid isPermaLink='false'>{B}</guid></item><item><guid>{A}</guid></item></rss>",
        f"<rss><item><guid isPermaLink='false'>{B}.html</guid><enclosure url='{A}'/></item></rss>",
        f"# Docs\n\n> See [the code]({B}).\n\n## Guides\n- [A [first] page](a): with [more]({B})\n",
    ],
)
def test_links_are_resolved_as_their_author_meant(read, text):
    assert read(text, base_url="https://example.org/feed").urls == [A]


@pytest.mark.parametrize("name", ["about.md", "setup.py", "v1.beta/guide"])
def test_a_relative_link_is_no_host(read, name):
    assert read(f"<feed><entry><link href='{name}'/></entry></feed>", base_url=A).urls == [
        f"https://example.org/{name}"
    ]


@pytest.mark.parametrize(
    "text",
    [
        f"<urlset><url><loc>{A}</loc><lastmod> 2026-01-05T09:00+01:00 </lastmod></url></urlset>",
        f"<rss><item><link>{A}</link><pubDate>Mon, 05 Jan 2026 03:00:00 EST</pubDate></item></rss>",
        f"<rss><item><link>{A}</link><pubDate>2020-01-01</pubDate><a:updated>1767600000</a:updated></item></rss>",
        f"<rdf:RDF><item><link>{A}</link><dc:date>2026-01-05T08:00:00Z</dc:date></item></rdf:RDF>",
        f"<feed><entry><id>{A}</id><published>2020</published><updated>2026-01-05T08:00:00Z</updated></entry></feed>",
    ],
)
def test_the_date_of_the_last_edit_is_passed_on(read, text):
    assert [entry.modified_at for entry in read(text).entries] == ["2026-01-05T08:00:00Z"]


def test_a_bad_date_or_priority_never_costs_its_url(read):
    text = f"<urlset><url><loc>{A}</loc><lastmod>0000-00-00</lastmod><priority>high</priority></url></urlset>"
    result = read(text, priority=True)
    assert ([entry.as_item() for entry in result.entries], result.complete) == ([{"url": A}], True)
    assert len(result.problems) == 2


def test_a_guid_that_is_no_permalink_is_taken_only_if_it_names_an_html_file(read):
    items = (f"<item><guid isPermaLink='false'>{guid}</guid></item>" for guid in (f"{A}?p=12", f"{A}/12", f"{A}.html"))
    assert read(f"<rss>{''.join(items)}</rss>").urls == [f"{A}.html"]


@pytest.mark.parametrize(
    "first", ['type="application/pdf" href="/b"', 'href="/b.pdf"', 'rel="enclosure" href="/b"', 'rel="self" href="/b"']
)
def test_an_entry_leads_to_its_web_page_whatever_comes_first(read, first):
    assert read(f'<feed><entry><link {first}/><link rel="alternate" href="{A}"/></entry></feed>', base_url=A).urls == [
        A
    ]
