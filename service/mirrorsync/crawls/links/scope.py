"""Which addresses a crawl wants, by its sites, `follow` and `exclude`."""

from collections import defaultdict
from collections.abc import Iterable

from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.patterns import matches_any
from mirrorsync.scheduling.sources import Source
from mirrorsync.sites.kinds import is_asset
from mirrorsync.sites.left_out import Reason
from mirrorsync.sites.scope import is_in, site_of
from mirrorsync.store.sites import SITES


class Scope:
    """It can judge the addresses that it was made for."""

    def __init__(self, work: Workset, addresses: Iterable[str]) -> None:
        self._settings = work.crawl.settings
        hosts = sorted(set(map(site_of, addresses))) if work.crawl.site_revision else []
        found = SITES.fetch(work.transaction, work.crawl_id, hosts, by="host")
        sources = work.sources.by_id(site.id for site in found)
        self._sites: dict[str, list[tuple[str, Source]]] = defaultdict(list)
        for site in found:
            self._sites[site.host].append((site.folder, sources[site.id]))

    def is_near(self, url: str) -> bool:
        """Whether a link is worth a word if it is left out."""
        return site_of(url) in self._sites or matches_any(self._settings.follow, url)

    def is_on_a_site(self, url: str) -> bool:
        return self.against_listed(url) is None

    def against_link(self, url: str) -> Reason | None:
        if matches_any(self._settings.follow, url):
            return "excluded" if matches_any(self._settings.exclude, url) else None
        return self.against_listed(url) or ("asset" if is_asset(url) else None)

    def against_listed(self, url: str) -> Reason | None:
        """For an entry of a site's sitemap. Several folders may share one, so any site of the crawl will do."""
        if (sites := self._sites.get(site_of(url))) is None:
            return "listed_elsewhere"
        if not (holders := [source for folder, source in sites if is_in(folder, url)]):
            return "outside"
        is_wanted = not matches_any(self._settings.exclude, url) and any(each.admits([url])[0] for each in holders)
        return None if is_wanted else "excluded"
