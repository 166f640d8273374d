"""Merging an address into another that gives the same page.

It then is an old address like one that has moved: it is rechecked, and returns when its page differs.
"""

from collections.abc import Sequence

from mirrorsync.crawls import urls
from mirrorsync.crawls.items import NewUrl
from mirrorsync.crawls.links import sessions, spellings
from mirrorsync.crawls.links.scope import Scope
from mirrorsync.crawls.moves import redirects
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import health, retries
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.state import Schedule


def prepare(work: Workset, claims: Sequence[Observation]) -> int:
    """Load what these claims need. A twin that is new joins the crawl if a link could add it, and this counts those."""
    own = work.urls(each.url_id for each in claims)
    pairs = [(own[each.url_id], each.same_as) for each in claims if each.same_as and own[each.url_id].is_found]
    scope = Scope(work, (address for _, address in pairs))
    found_on = {address: url for url, address in pairs if scope.against_link(address) is None}
    added, _ = urls.insert_unknown(work, [NewUrl(url=address) for address in found_on], urls.room_left(work))
    for url in added:
        url.linked, url.link_depth, url.trail = True, found_on[url.url].link_depth, found_on[url.url].trail
    spellings.suggest_twins(work, added)
    work.load([url.id for url in work.find(address for _, address in pairs).values()])
    sessions.learn(work, [(url.url, address) for url, address in pairs])
    return len(added)


def merge(work: Workset, schedule: Schedule, seen: Observation, then: health.Consequences) -> None:
    """The worker has saved no copy. So where the claim cannot be met, the page is due again, to stand alone."""
    assert seen.same_as is not None
    url, target = work.urls([schedule.id])[schedule.id], work.find([seen.same_as]).get(seen.same_as)
    health.host_answered(work.crawl, work.hosts[schedule.host_id], then)
    if target is None or target is url or not url.is_found or seen.same_as == url.url:
        url.twin = url.url
        retries.catch_up(schedule, work.crawl.now)
        return
    if schedule.moved:
        url.alias_of = target.id
        health.move_confirmed(work.crawl, schedule, seen.at)
    else:
        redirects.merge(work, url, target, seen)
    url.twin, target.link_depth = target.url, min(target.link_depth, url.link_depth)
