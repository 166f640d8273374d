"""Where a site's pages are, and when that changes."""

from dataclasses import dataclass

from mirrorsync.sites.scope import Landing, folder_of, is_in, site_of
from mirrorsync.units import DAY

CONFIRMED_AFTER = 6 * 3600.0
MOVE_TOLD_FOR = 30 * DAY


@dataclass(slots=True)
class Site:
    """A source that is a site has one from its first read on, unless its address turned out to be a list."""

    id: int
    """Its source's."""
    host: str
    """That of `folder`, without "www."."""
    folder: str
    home: str | None = None
    """The start page since it has moved. Until then it is read at its source's address."""
    moved_at: float | None = None
    leads_to: str | None = None
    """Another folder, that its latest read has led to."""
    moving_since: float | None = None
    """Since when permanent redirects have led there."""


def note_landing(site: Site, address: str, landing: Landing, now: float) -> bool:
    """Take what a read found, and say whether the site's folder is the one that it led to."""
    folder = landing.folder
    # It has never moved and now answers at its own address, so the redirect that its first read met was a mistake.
    is_back = site.home is None and folder == folder_of(address)
    if is_back or is_in(site.folder, folder):
        site.leads_to = site.moving_since = None
        if is_back:
            site.folder, site.host = folder, site_of(folder)
        return True
    if not landing.is_permanent:
        site.moving_since = None
    elif site.leads_to != folder or site.moving_since is None or site.moving_since > now:
        site.moving_since = now
    site.leads_to = folder
    if site.moving_since is None or now - site.moving_since < CONFIRMED_AFTER:
        return False
    site.folder, site.host, site.home, site.moved_at = folder, site_of(folder), landing.start, now
    site.leads_to = site.moving_since = None
    return True
