"""The read of a site begins with where its address has led. That decides which pages belong to it."""

from dataclasses import replace

from mirrorsync.addresses import host_of
from mirrorsync.crawls.errors import Invalid
from mirrorsync.crawls.links import left_out
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.sources import listings
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import leases, retries
from mirrorsync.scheduling.sites import Site, note_landing
from mirrorsync.scheduling.sources import Source, read_in_full
from mirrorsync.sites.scope import Landing, is_in, site_of
from mirrorsync.store.sites import SITES
from mirrorsync.store.urls import ids_on_host

_MOST_FETCHED_AGAIN = 10_000


def locate(service: Service, name: str, token: str, landing: Landing) -> bool:
    """Says whether the site's folder is the one given. It is not while a move waits for its confirmation."""
    if not landing.folder.endswith("/") or not is_in(landing.folder, landing.start):
        raise Invalid("folder", "must end with a slash, and hold start")
    with service.writing(name) as work:
        source = listings.source_of(work, token)
        if not source.is_site:
            raise Invalid("lease", "is not for a read of a site; send that of a play that has `site`")
        before = next(iter(SITES.fetch(work.transaction, work.crawl_id, [source.id])), None)
        site = replace(before) if before else Site(source.id, site_of(landing.folder), landing.folder)
        is_accepted = before is None or note_landing(site, source.url, landing, work.crawl.now)
        SITES.put(work.transaction, work.crawl_id, [site])
        if before is None or site.folder != before.folder:
            _enter_folder(work, source, site, landing.start)
    return is_accepted


def _enter_folder(work: Workset, source: Source, site: Site, start: str) -> None:
    """The links and the entries that lay outside may count now, so the pages and the sitemaps are fetched again."""
    work.crawl.site_revision += 1
    left_out.forget_reasons(work, "outside", "listed_elsewhere")
    for each in work.sources.with_descendants([source])[1:]:
        read_in_full(each, work.crawl.now)
    host = work.host_named(host_of(start))
    known = work.urls(ids_on_host(work.transaction, work.crawl_id, host.id, 0, _MOST_FETCHED_AGAIN)).values()
    for schedule in work.load([url.id for url in known if is_in(site.folder, url.url)]):
        if schedule.active:
            retries.fetch_again(schedule, work.crawl.now)
    if site.home:
        work.load_hosts([source.host_id])
        leases.change_host(work.hosts[source.host_id], source, host)
