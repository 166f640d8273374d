"""The crawls in the recorded databases: how they are played, and what the API says of them."""

START, DAY = 1_767_571_200, 86_400
DAYS = 24
CRAWLS = {
    "fitted": {},
    "probe": {"gradient": "probe", "probe_probability": 0.3, "host_delay": 0},
    "spread": {"partitions": 3},
}
URLS = [f"https://h{number % 5}.test/{'news' if number % 2 else 'about'}/{number}" for number in range(10)]


def play(client, crawl, days):
    """Fetches what is due on each day. Pages under /news/ change daily, and the others never."""
    for day in days:
        client.set_clock(crawl, START + day * DAY)
        observations = [
            {"lease": each["lease"], "fingerprint": (version := str(day * ("/news/" in each["url"]))), "etag": version}
            for each in client.lease(crawl, 100)["plays"]
        ]
        assert not client.report(crawl, observations)["rejected"]


def answers_of(client, crawl, change_cursor):
    """All that a later release must still say. It may word its warnings anew, and recheck gone URLs sooner."""
    lists = ("urls", "hosts", "observations", "updates", "sources")
    answers = {name: list(getattr(client, name)(crawl)) for name in lists}
    answers["events"] = client.events(crawl)["events"]
    for row in answers["urls"]:
        if row["state"] == "gone":
            del row["next_sync_at"], row["next_play"]
    answers["crawl"] = {name: value for name, value in client.get_crawl(crawl).items() if name != "warnings"}
    answers["changes"] = client.changes(crawl, cursor=change_cursor)["changes"]
    return answers
