"""Receivers of notifications on loopback, and a crawl whose pages a test can make events for."""

import json
import time
from itertools import count

from standardwebhooks import Webhook

from tests.support.remote import synced
from tests.support.site import Reply

OK = Reply(status=204)


class Clock:
    """The real clock, which a test can put forward."""

    def __init__(self):
        self.ahead = 0

    def __call__(self):
        return time.time() + self.ahead


class Hook:
    """A webhook on a local site. `answer` is a Reply, or a function from the request to one."""

    def __init__(self, site, crawl, path="/hook", answer=OK, **fields):
        self.site, self.path = site, path
        self.answers(answer)
        created = crawl.call("POST", "/subscriptions", receiver=site.url(path), **fields)
        self.name, self.secret = created["name"], created["secret"] or fields["secret"]

    def answers(self, answer):
        self.site.pages[self.path] = answer

    def hits(self):
        return self.site.hits(self.path)

    def batches(self):
        """Those that it took, each with its signature checked."""
        taken = [hit for hit in self.hits() if hit.status == OK.status]
        return [Webhook(self.secret).verify(hit.body, dict(hit.headers))["data"] for hit in taken]

    def events(self):
        return [event for batch in self.batches() for event in batch["events"]]


def chat_address(site, path="/chat"):
    """An Apprise address that posts each message as JSON."""
    site.pages[path] = Reply("{}")
    return site.url(path).replace("http", "json")


def messages(site, path="/chat"):
    return [json.loads(hit.body) for hit in site.hits(path) if hit.status == 200]


_seconds = count(1)


def sync(crawl, urls, **fields):
    """Reports a sync of each URL with a fingerprint that it never had, which makes it new or changed."""
    crawl.at(at := next(_seconds))
    answer = crawl.report(*(synced(url, at, fingerprint=str(at), **fields) for url in urls))
    assert answer["accepted"] == len(urls), answer
