"""Which addresses a crawl's links may lead to. The service decides, and a worker knows enough to ask it little."""

from collections import defaultdict

from mirrorsync.client.shapes import Crawl, LeasedPlay
from mirrorsync.patterns import matches_any
from mirrorsync.sites.kinds import signs_out
from mirrorsync.sites.scope import is_in, site_of
from mirrorsync.web.download import origin_of
from mirrorsync.web.errors import Unwanted
from mirrorsync.web.options import WebOptions


class Reach:
    def __init__(self, crawl: Crawl) -> None:
        self.crawl, self._follow = crawl, crawl["follow"]
        self._folders = defaultdict(list)
        for folder in crawl.get("site_folders", ()):
            self._folders[site_of(folder)].append(folder)

    def follows_links_of(self, url: str) -> bool:
        return bool(self._follow) or site_of(url) in self._folders

    def terms_for(self, url: str) -> list[object]:
        """What decides, besides `follow`, which of a page's links are wanted. When it changes they are sent again."""
        limits = [self.crawl.get("exclude"), self.crawl.get("depth")] if self.follows_links_of(url) else []
        return [*self._folders.get(site_of(url), ()), *(each for each in limits if each not in (None, []))]

    def is_near(self, link: str) -> bool:
        """Whether the service wants to hear of the link: to add it, or to tell why it does not."""
        return site_of(link) in self._folders or matches_any(self._follow, link)

    def holds(self, url: str) -> bool:
        return any(is_in(folder, url) for folder in self._folders.get(site_of(url), ())) or matches_any(
            self._follow, url
        )

    def refuse_other_site(self, play: LeasedPlay, url: str) -> None:
        """Raises Unwanted if a page that was found on one site leads to an address on another."""
        found = play.get("found")
        if not found or site_of(url) == site_of(play["url"]) or self.holds(url):
            return
        if found["by"] == "link" or site_of(play["url"]) in self._folders:
            raise Unwanted(f"redirects to {url[:500]}, which is on another site", "other_site")


def refuse_unwanted(play: LeasedPlay, url: str, reach: Reach, options: WebOptions) -> None:
    """Checks each address of a fetch before it is asked for. What a user has named is always fetched."""
    if play.get("found") and ends_session(options, url):
        raise Unwanted(f"is not fetched, since {url[:500]} may end your session", "sign_out")
    if play["fingerprint"] is None:  # A known page may be moving with its site, which only its content tells.
        if play.get("found") and matches_any(reach.crawl["exclude"], url):
            raise Unwanted(f"leads to {url[:500]}, which is excluded", "excluded")
        reach.refuse_other_site(play, url)


def ends_session(options: WebOptions, url: str, label: str = "") -> bool:
    """There is a session only where the user has given a host's headers. Elsewhere /logout may be a real page."""
    return bool(options.headers_for(origin_of(url)).keys() - {"user-agent"}) and signs_out(url, label)
