"""Adding the links that a batch of syncs has found."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from mirrorsync.crawls import urls
from mirrorsync.crawls.items import NewUrl
from mirrorsync.crawls.links import left_out, sessions, spellings
from mirrorsync.crawls.links.scope import Scope
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.scheduling import retries
from mirrorsync.scheduling.observations import Observation
from mirrorsync.scheduling.state import Url
from mirrorsync.sites import traps
from mirrorsync.sites.left_out import Reason
from mirrorsync.sites.spellings import tokens_of
from mirrorsync.store.urls import hash_of


@dataclass
class _Page:
    url: Url
    content: str
    """A short digest, or nothing if the worker gave none."""
    links: list[str]
    shared_tokens: set[str]


@dataclass
class _Verdicts:
    """A link joins if any page of the batch may add it."""

    parents: dict[str, _Page] = field(default_factory=dict)
    reasons: dict[str, Reason] = field(default_factory=dict)


def follow(work: Workset, seen: Sequence[Observation]) -> int:
    """Gives the number of URLs that have been added, or that are due again for their links."""
    left_out.forget(work, (url.url for url in work.urls(each.url_id for each in seen if is_whole(each)).values()))
    _note_what_workers_left_out(work, seen)
    pages = _pages(work, [each for each in seen if each.links and is_whole(each)])
    links = {link for page in pages for link in page.links}
    scope = Scope(work, links)
    against = {link: scope.against_link(link) for link in links if scope.is_near(link)}
    known, verdicts, due_again = work.find(against), _Verdicts(), 0
    for page in sorted(pages, key=lambda each: each.url.link_depth):
        wanted = [link for link in page.links if against.get(link, "outside") is None]
        due_again += sum(_reach_again(work, known[link], page, scope) for link in wanted if link in known)
        _judge(work, page, [link for link in wanted if link not in known and link not in verdicts.parents], verdicts)
    _refuse_session_ids(work, verdicts)
    added, _ = urls.insert_unknown(work, [NewUrl(url=link) for link in verdicts.parents], urls.room_left(work))
    for url in added:
        page = verdicts.parents[url.url]
        url.linked, url.link_depth = True, page.url.link_depth + 1
        url.trail = traps.trail_after(page.url.trail, page.url.url, page.content, url.url)
    spellings.suggest_twins(work, added)
    reasons = {link: reason for link, reason in against.items() if reason} | verdicts.reasons
    left_out.note_unless_watched(work, reasons)
    return len(added) + due_again


def is_whole(seen: Observation) -> bool:
    return not (seen.is_probe or seen.failed or seen.status == 304)


def _note_what_workers_left_out(work: Workset, seen: Sequence[Observation]) -> None:
    """Of a page's own address a worker tells that its content is missing. Of others, that it did not follow them."""
    told = [each for each in seen if each.left_out or each.same_as]
    rows = work.urls(each.url_id for each in told)
    own: dict[str, Reason] = {url.url: "twin" for url in rows.values() if url.is_merged_twin}
    others: dict[str, Reason] = {}
    for each in told:
        url = rows.get(each.url_id)
        for reason, addresses in (each.left_out or {}).items():
            for address in addresses:
                (own if url and address in (url.url, url.moved_from) else others)[address] = reason
    left_out.note(work, own)
    left_out.note_unless_watched(work, others)


def _pages(work: Workset, seen: Sequence[Observation]) -> list[_Page]:
    rows, pages = work.urls(each.url_id for each in seen), []
    for each in seen:
        if url := rows.get(each.url_id):
            shared, digest = traps.shared_tokens(each.links or ()), each.content_digest
            links = [traps.without_session(link, shared) for link in each.links or ()] if shared else each.links or ()
            content = f"{hash_of(digest) & 0xFFFF_FFFF:x}" if digest else ""
            pages.append(_Page(url, content, list(dict.fromkeys(links)), shared))
    return pages


def _reach_again(work: Workset, url: Url, page: _Page, scope: Scope) -> bool:
    """A link leads to a known URL. Says whether that brings it near enough to the start for more links to count."""
    if url.listed_only and scope.is_on_a_site(url.url):
        url.listed_only, url.linked = (
            False,
            True,
        )  # A site's sitemap is no proof of the whole, so it prunes this no more.
    if url.link_depth <= page.url.link_depth + 1:
        return False
    url.link_depth = page.url.link_depth + 1
    if work.crawl.settings.depth is None:
        return False
    (schedule,) = work.load([url.id])
    if schedule.last_sync_at is not None:
        schedule.etag = schedule.last_modified = None
        retries.catch_up(schedule, work.crawl.now)
    return schedule.last_sync_at is not None


def _judge(work: Workset, page: _Page, links: Sequence[str], verdicts: _Verdicts) -> None:
    """Decides on a page's unknown links."""
    if not links:
        return
    url, depth = page.url, work.crawl.settings.depth
    if depth is not None and url.link_depth >= depth:
        verdicts.reasons.update(dict.fromkeys(links, "depth"))
        return
    made_up, combined = traps.made_up_links(url.trail, url.url, page.content, page.links), _combined_filters(work, page)
    for link in links:
        if link in made_up or link in combined:
            verdicts.reasons[link] = "repeats" if link in made_up else "filters"
        elif traps.keeps_growing(url.trail, url.url, link):
            verdicts.reasons[link] = "growing"
        else:
            verdicts.parents[link] = page


def _combined_filters(work: Workset, page: _Page) -> set[str]:
    narrowed = traps.added_filters(page.url.url, page.links)
    known = spellings.known_spellings(work, {each for lists in narrowed.values() for each in lists})
    return {link for link, lists in narrowed.items() if any(known[each] for each in lists)}


def _refuse_session_ids(work: Workset, verdicts: _Verdicts) -> None:
    """A page joins under the first session id that it is met with, and under no other."""
    suspects = [
        (link, name) for link, page in verdicts.parents.items() for name in page.shared_tokens & tokens_of(link).keys()
    ]
    links = sessions.with_session_ids(work, suspects)
    met: set[int] = set()
    for link, alike in spellings.known_spellings(work, sorted(links)).items():
        if alike or id(alike) in met:
            del verdicts.parents[link]
            verdicts.reasons[link] = "session"
        met.add(id(alike))
