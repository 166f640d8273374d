"""Learns which of a site's parameters hold a session id: those in which two addresses of one page have differed."""

from collections.abc import Iterable

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.sites.scope import site_of
from mirrorsync.sites.spellings import tokens_of
from mirrorsync.store.sites import LEFT_OUT, LeftOut
from mirrorsync.store.urls import hash_of


def learn(work: Workset, twins: Iterable[tuple[str, str]]) -> None:
    """Each is kept among the addresses left out, with the twin as its example."""
    rows = {
        (key := _key(twin, name)): LeftOut(key, twin, "session")
        for twin, kept in twins
        for name, _ in tokens_of(twin).items() - tokens_of(kept).items()
    }
    LEFT_OUT.put(work.transaction, work.crawl_id, rows.values())


def with_session_ids(work: Workset, suspects: Iterable[tuple[str, str]]) -> set[str]:
    """Of links that each come with a parameter's name, those whose parameter is known to hold a session id."""
    keys = [(link, _key(link, name)) for link, name in suspects]
    learned = {row.id for row in LEFT_OUT.fetch(work.transaction, work.crawl_id, sorted({key for _, key in keys}))}
    return {link for link, key in keys if key in learned}


def _key(url: str, name: str) -> int:
    return hash_of(f"{site_of(url)} {name}")
