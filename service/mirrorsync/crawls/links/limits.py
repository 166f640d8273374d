"""Removing the found URLs that a new `exclude` or `depth` keeps out. One that was added by name stays."""

from mirrorsync.crawls import repair, urls
from mirrorsync.crawls.links import left_out
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.patterns import matches_any
from mirrorsync.scheduling.state import Url
from mirrorsync.sites.exclusions import covering
from mirrorsync.sites.left_out import Reason
from mirrorsync.store import sites
from mirrorsync.store.urls import ids_after

_BATCH = 5_000


def enforce(service: Service, name: str) -> None:
    after: int | None = 0
    while after is not None:
        with service.writing(name) as work:
            if not after:
                left_out.forget_reasons(work, "excluded", "depth")
            after = _enforce_on_batch(work, after)


def _enforce_on_batch(work: Workset, after: int) -> int | None:
    settings, ids = work.crawl.settings, ids_after(work.transaction, work.crawl_id, after, _BATCH)
    folders = [site.folder for site in sites.every(work.transaction, work.crawl_id)]
    # A pattern that covers a whole site is likely a mistake. It gets a warning, and removes nothing.
    patterns = [each for each in settings.exclude if not any(covering([each], folder) for folder in folders)]

    def reason_against(url: Url) -> Reason | None:
        if matches_any(patterns, url.url):
            return "excluded"
        return "depth" if settings.depth is not None and url.link_depth > settings.depth else None

    found = [url for url in work.urls(ids).values() if url.is_found and url.alias_of is None]
    reasons = {url.url: reason for url in found if (reason := reason_against(url))}
    repair.at_once(work, urls.delete(work, [url for url in found if url.url in reasons]))
    left_out.note(work, reasons)
    return ids[-1] if len(ids) == _BATCH else None
