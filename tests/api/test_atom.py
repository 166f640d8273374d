import feedparser
import httpx
from bs4 import BeautifulSoup

from mirrorsync.server import running
from tests.support.receivers import sync
from tests.support.remote import RemoteService, pages


def feed_of(crawl, **filters):
    response = crawl.send("GET", "/events.atom", **filters)
    assert response.headers["content-type"] == "application/atom+xml"
    feed = feedparser.parse(response.content, sanitize_html=False)
    assert (feed.version, feed.bozo) == ("atom10", False)
    return feed


def test_the_feed_has_the_latest_events_with_ids_that_last(service):
    crawl, other = service.crawl(), service.crawl()
    assert feed_of(crawl).entries == []
    for each in (crawl, other):
        each.add(pages(2))
        sync(each, pages(2))
    sync(crawl, pages(1), title="Prices\xa0today")
    entries = feed_of(crawl).entries
    assert [(entry.title, entry.link) for entry in entries[:2]] == [
        ("changed: Prices today", pages(2)[0]),
        (f"new: {pages(2)[1]}", pages(2)[1]),
    ]
    assert [entry.id for entry in feed_of(crawl, kind="new", limit=1).entries] == [entries[1].id]
    assert len({entry.id for entry in entries + feed_of(other).entries}) == 5


def test_a_sites_title_and_diff_stay_text(service):
    crawl = service.crawl()
    crawl.add(pages(1))
    sync(crawl, pages(1))
    sync(crawl, pages(1), title="<img src=x> ]]> &amp;\x1b\uffff", diff="- </pre><script>x</script>\n+ \x08&lt;")
    entry = feed_of(crawl).entries[0]
    assert (entry.title, entry.title_detail.type) == (r"changed: <img src=x> ]]> &amp;\x1b\uffff", "text/plain")
    content = BeautifulSoup(entry.content[0].value, "html.parser")
    assert [tag.name for tag in content.find_all()] == ["p", "pre"]
    assert content.pre.text == "- </pre><script>x</script>\n+ \\x08&lt;"


def test_a_feed_reader_gives_its_token_as_a_password_which_opens_nothing_else(tmp_path):
    with (
        running(f"sqlite:///{tmp_path}/db", "admin") as address,
        httpx.Client(base_url=address, trust_env=False) as http,
    ):
        service = RemoteService(address, token="admin")
        crawl, other = service.crawl(), service.crawl()
        token = service.http.post("/v1/tokens", json={"role": "reader", "crawl": crawl.name}).json()["secret"]
        feed = f"{crawl.path}/events.atom"
        assert http.get(feed).headers["WWW-Authenticate"].startswith("Basic ")
        assert http.get(feed, auth=("anyone", token)).status_code == 200
        assert http.get(feed, auth=("anyone", "wrong")).status_code == 401
        assert http.get(feed, headers={"Authorization": "Basic a"}).status_code == 401
        assert http.get(f"{other.path}/events.atom", auth=("", token)).status_code == 403
        assert http.get(f"{crawl.path}/events", auth=("", token)).status_code == 401
