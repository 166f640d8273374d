import random
import tracemalloc
from datetime import UTC, datetime

from mirrorsync.client.past_fetches import MAX_FETCHES, PastFetch, batches_of, by_url


def shuffled(urls, each):
    rows = [PastFetch(f"https://example.org/{n}", float(at), f"{n}-{at}") for n in range(urls) for at in range(each)]
    return random.Random(1).sample(rows, len(rows))


def test_runs_on_disk_give_what_one_in_memory_gives():
    rows = shuffled(300, 30)
    histories = list(by_url(rows))
    assert list(by_url(rows, run_bytes=600_000)) == list(by_url(rows, run_bytes=5000)) == histories
    assert [each["url"] for each in histories] == sorted({row.url for row in rows})
    assert histories[0] == {
        "url": "https://example.org/0",
        "fetched_at": list(range(30)),
        "hash": [f"0-{at}" for at in range(30)],
    }


def test_memory_is_bounded_by_the_run():
    def peak(rows):
        tracemalloc.start()
        fetches = (PastFetch(f"https://example.org/{at % 997}", float(at), f"{at:040}") for at in range(rows))
        assert sum(len(each["hash"]) for each in by_url(fetches, run_bytes=2**22)) == rows
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(80_000) < 1.5 * peak(25_000)


def test_spellings_of_a_url_and_of_a_time_are_one():
    rows = [
        PastFetch("HTTPS://example.org#top", datetime.fromtimestamp(2, UTC), changed=True),
        PastFetch("https://example.org/", "1970-01-01T00:00:01Z", status=404),
    ]
    assert list(by_url(rows)) == [
        {"url": "https://example.org/", "fetched_at": [1, 2], "changed": [None, True], "status": [404, None]}
    ]


def test_a_url_keeps_its_newest_fetches_and_batches_stay_small():
    histories = list(by_url(shuffled(4, MAX_FETCHES + 5), run_bytes=2**21))
    assert histories[0]["fetched_at"] == list(range(5, MAX_FETCHES + 5))
    assert list(map(len, batches_of(histories))) == [3, 1]
