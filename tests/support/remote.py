"""A service under test, and a crawl on it, through plain HTTP. Times are seconds after START."""

import uuid
from datetime import datetime

import httpx

START = 1_800_000_000


def offset(stamp):
    return round(datetime.fromisoformat(stamp).timestamp() - START, 6)


def pages(count, host=None):
    """Each on a host of its own, unless one is given."""
    return [f"https://{host or f'site{number}.test'}/{number}" for number in range(count)]


def synced(url, at, **fields):
    return {"url": url, "mode": "sync", "observed_at": START + at, **fields}


class RemoteService:
    def __init__(self, address, database_url=None, token=None):
        self.address, self.database_url = address, database_url
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(base_url=address, headers=headers, timeout=120, trust_env=False)

    def crawl(self, **settings):
        """On a manual clock, with no host limits and no probes, unless the settings say otherwise."""
        crawl = RemoteCrawl(self.http, f"crawl-{uuid.uuid4().hex[:12]}")
        usual = {"budget": 1, "manual_clock": START, "host_delay": 0, "probe_probability": 0, "seed": 7}
        crawl.call("PUT", "", **(usual | settings))
        return crawl


class RemoteCrawl:
    def __init__(self, http, name):
        self.http, self.name, self.path = http, name, f"/v1/crawls/{name}"

    def send(self, method, path="", **fields):
        given = {"params": fields} if method == "GET" else {"json": fields or None}
        return self.http.request(method, self.path + path, **given)

    def call(self, method, path="", **fields):
        response = self.send(method, path, **fields)
        assert response.is_success, response.text
        return response.json()

    def listed(self, what, **filters):
        items = []
        while True:
            page = self.call("GET", f"/{what}", **filters)
            items += page["plays" if what == "schedule" else what]
            if page["next_cursor"] is None:
                return items
            filters["cursor"] = page["next_cursor"]

    def add(self, urls, **fields):
        answer = self.call("POST", "/urls", urls=[{"url": url, **fields} for url in urls])
        assert not answer["rejected"]
        return answer

    def change(self, url, **fields):
        assert self.call("PATCH", "/urls", urls=[{"url": url, **fields}])["changed"] == 1

    def at(self, seconds):
        self.call("POST", "/clock", now=START + seconds)
        return self

    def lease(self, limit=100, **fields):
        return self.call("POST", "/leases", limit=limit, **fields)["plays"]

    def report(self, *observations):
        return self.call("POST", "/observations", observations=observations)

    def finish(self, plays, **fields):
        assert self.report(*({"lease": play["lease"], **fields} for play in plays))["accepted"] == len(plays)

    def url(self, url):
        (row,) = self.listed("urls", url=url)
        return row

    def rates(self):
        return {row["url"]: row["rate"] for row in self.listed("urls", limit=10_000)}

    def warnings(self):
        return " ".join(self.call("GET")["warnings"])

    def work(self, start, end, step, outcome):
        """A worker that asks every `step` and reports `outcome(url)`. Gives the URLs that it fetched."""
        fetched = []
        for now in range(start, end + 1, step):
            plays = self.at(now).lease(10_000)
            assert not self.report(*({"lease": play["lease"], **outcome(play["url"])} for play in plays))["rejected"]
            fetched += [play["url"] for play in plays]
        return fetched

    def events(self, **filters):
        return [(event["kind"], event["url"]) for event in self.listed("events", **filters)]

    def warning_codes(self):
        return self.call("GET")["warning_codes"]

    def follow_plan(self, period, rounds, cost):
        """Play every round's plan and report `cost(url, time)`, for a crawl that updates each `period`."""
        begin = offset(self.call("GET")["now"])
        for end in (begin + period * (number + 1) for number in range(rounds)):
            plays = self.listed("schedule", until=START + end - 0.001, limit=10_000)
            self.at(end - 0.001)
            times = [max(offset(play["due_at"]), end - period) for play in plays]
            seen = [
                synced(p["url"], t, mode=p["mode"], cost=cost(p["url"], t)) for p, t in zip(plays, times, strict=True)
            ]
            assert not self.report(*seen)["rejected"]
            self.at(end)
