import pytest

from mirrorsync.receivers.digests import Digest, pause_after
from mirrorsync.receivers.wording import versions
from mirrorsync.scheduling.state import Event


def event(number=0, kind="changed", **fields):
    return Event(number, kind, number, 0.0, **{"url": f"https://a.test/{number}", **fields})


def digest_of(*events):
    digest = Digest(0, 0)
    digest.add(events, 0)
    return Digest.from_json(digest.to_json())


def messages_for(times, kind="changed"):
    """The time and the size of each message, for an event at each of these seconds."""
    sent, digest, pause, left = [], None, 0, list(reversed(times))
    for now in range(max(times) + 8000):
        while left and left[-1] <= now:
            digest = digest or Digest(now, now)
            digest.add([event(left.pop(), kind)], now)
        last = sent[-1][0] if sent else None
        if digest and now >= max(digest.complete_at(kind == "new" and bool(left)), (last or 0) + pause):
            sent.append((now, digest.total))
            digest, pause = None, pause_after(digest, pause, last)
    return sent


def test_rare_changes_are_each_told_within_seconds():
    assert messages_for([0, 5000, 10_000]) == [(10, 1), (5010, 1), (10_010, 1)]


@pytest.mark.parametrize(("kind", "gap"), [("new", 1), ("new", 120), ("changed", 1), ("changed", 5)])
def test_a_first_pass_or_an_edit_of_500_pages_is_one_message(kind, gap):
    assert [size for _, size in messages_for(range(0, 500 * gap, gap), kind)] == [500]


@pytest.mark.parametrize("gap", [30, 300])
def test_an_edit_that_is_found_slowly_makes_about_a_message_an_hour(gap):
    sent, hours = messages_for(range(0, 500 * gap, gap)), 500 * gap / 3600
    assert sum(size for _, size in sent) == 500
    assert hours - 1 <= len(sent) <= hours + 8


def worded(digest, room=2000):
    return next(versions(digest, "shop", lambda message: len("".join(message)) < room))


def test_one_change_has_its_title_address_and_diff():
    digest = digest_of(event(title="Prices", diff="- $10\n+ $12"))
    assert worded(digest) == ("shop: changed: Prices", "https://a.test/0\n- $10\n+ $12")


def test_a_summary_counts_all_and_names_changes_first():
    digest = digest_of(*(event(number, "new") for number in range(1500)), event(7, title="Prices", diff="+ $12"))
    title, body = worded(digest)
    assert title == "shop: 1,500 new, 1 changed"
    assert body.startswith("changed: Prices\nhttps://a.test/7\n+ $12\n\nnew: https://a.test/0\n")
    assert "And 1,476 more" in body


@pytest.mark.parametrize("count", [1, 500])
@pytest.mark.parametrize(
    "diff",
    ["- old\n" * 150 + "+ new\n" * 40, "- old\n+ new\n" * 340, f"- {'o' * 2000}\n+ {'n' * 2000}"],
    ids=["blocks", "many", "long"],
)
def test_a_message_fits_a_chat_and_shows_both_sides_of_the_edit(count, diff):
    _, body = worded(digest_of(*(event(number, title="t" * 1000, diff=diff) for number in range(count))))
    assert "\n- o" in body and "\n+ n" in body


@pytest.mark.parametrize("room", [1000, 2000, 30_000])
@pytest.mark.parametrize("filler", ["We keep the data that you give us. ", "私たちはあなたのデータを保存します。"])
def test_a_summary_shows_the_words_that_changed_in_each_page_that_it_names(room, filler):
    def side(sign, first, second):
        return f"{sign} {filler * 5} {first} {filler * 5} {second}"

    diff = f"@ Privacy\n{side('-', 'ten', 'never')}\n{side('+', 'twelve', 'always')}"
    _, body = worded(digest_of(*(event(number, diff=diff) for number in range(30))), room)
    counts = {body.count(text) for text in ("https://", "@ Privacy", " ten ", " twelve ", " never", " always")}
    assert len(counts) == 1 and counts.pop() > 3


def test_each_shorter_version_holds_less_of_what_the_site_wrote():
    digest = digest_of(event(title="Casino", diff="+ poker"))
    texts = ["".join(message) for message in versions(digest, "shop", lambda message: True)]
    assert [[part in text for part in ("Casino", "poker", "a.test", "changed")] for text in texts] == [
        [True, True, True, True],
        [False, False, True, True],
        [False, False, False, True],
    ]


def test_a_digest_that_the_last_release_stored_is_read():
    entry = '{"kind":"new","url":"https://a.test/","title":null,"moved_from":null,"diff":null}'
    stored = f'{{"began_at":1,"grew_at":1,"counts":{{"new":1}},"entries":[{entry}],"missed":false,"news_since":null}}'
    assert worded(Digest.from_json(stored)).title == "shop: new: https://a.test/"


def test_a_site_cannot_mention_people_or_disguise_a_link():
    hostile = "@everyone <!channel> <@1> [bank](https://b.test) \x1b[2J"
    digest = digest_of(event(title=f"x\r\nBcc: {hostile}", diff=f"+ {hostile} me@a.test", url="https://a.test/@here"))
    title, body = worded(digest)
    assert "\n" not in title and "me@a.test" in body and "https://a.test/%40here" in body
    assert not any(markup in title + body for markup in ("@everyone", "<!", "<@", "](", "\x1b"))
