"""Made-up sites that answer a crawl's plays, for tests of where the rules meet."""

from tests.support.remote import offset


class Web:
    """`listings` holds what each source lists, `broken` what a URL or a host answers, and `moves` the redirects."""

    def __init__(self, crawl):
        self.crawl, self.now = crawl, 0
        self.listings, self.broken, self.moves = {}, {}, {}
        self.fetched, self.asked = [], 0

    def work(self, seconds, until=lambda: False):
        """A worker that sleeps until `next_due_at`."""
        end = self.now + seconds
        while self.now < end and not until():
            answer, self.asked = (
                self.crawl.at(self.now).call("POST", "/leases", limit=100, sources=True),
                self.asked + 1,
            )
            if answer["plays"]:
                assert not self.crawl.report(*map(self.answer, answer["plays"]))["rejected"]
            else:
                self.now = min(max(self.now + 1e-3, offset(answer["next_due_at"] or "2100-01-01T00:00:00Z")), end)

    def answer(self, play):
        url, report = play["url"], {"lease": play["lease"]}
        final = self.moves.get(url, url)
        failure = self.broken.get(url.split("/")[2]) or self.broken.get(final)
        self.fetched.append((self.now, final, not failure))
        if failure:
            return report | failure
        if play["mode"] == "list":
            listed = self.listings[url]
            listed = listed if isinstance(listed, dict) else {"urls": sorted(listed)}
            assert not self.crawl.call("POST", "/listings", **report, **listed)["rejected"]
            return report | {"status": 200}
        return report | {"status": 200, "fingerprint": "same"} | ({"moved_to": final} if final != url else {})

    def got(self, since=0):
        return {url for at, url, worked in self.fetched if worked and at >= since}
