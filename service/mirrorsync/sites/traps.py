"""Notices the links that would lead on without end.

A page that a link brought has a trail: a word for each of the last pages on the way to it. The word is a digest of
that page's content, with a "+" if the next address only added to that page's own.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from urllib.parse import unquote

from mirrorsync.sites.spellings import parameters_of, tokens_of, with_parameters

_TRAIL_LENGTH = 12
_LONGEST_RUN = 8
_MOST_REPEATS, _MOST_REPEATS_OF_A_NUMBER = 2, 4  # A date may well be /01/01/01.
_MOST_FILTERS = 8
_SESSION_NAME = re.compile(r"s|sid|zenid|oscsid|cftoken|\w*sess(?:ion)?(?:[_-]?(?:id|key|token))?", re.IGNORECASE)
_PAGING_NAME = re.compile(r"(?:\w+[_-])?(?:p|pg|page[ds]?|page_?(?:no|num\w*)|start|offset|skip|after|cursor)=", re.I)


def trail_after(trail: str | None, page: str, content: str, link: str) -> str:
    word = content + ("+" if link.startswith(page) else "")
    return " ".join([*(trail or "").split(), word][-_TRAIL_LENGTH:])


def made_up_links(trail: str | None, page: str, content: str, links: Sequence[str]) -> set[str]:
    """If the page is an earlier one again, those of its links that a site can make up: with a query, or deeper.

    One repeat is no proof: the front pages of two versions may be equal, and lead to different manuals. After very
    many, no link is believed.
    """
    earlier = [word.removesuffix("+") for word in (trail or "").split()]
    if content and earlier.count(content) >= _LONGEST_RUN:
        return set(links)
    goes_on_alike = any(link.startswith(page) and page.endswith(link[len(page) :]) for link in links if link != page)
    if not content or not (earlier.count(content) >= _MOST_REPEATS or (earlier[-1:] == [content] and goes_on_alike)):
        return set()
    return {link for link in links if "?" in link or link.rstrip("/").count("/") > page.rstrip("/").count("/")}


def keeps_growing(trail: str | None, page: str, link: str) -> bool:
    """Whether the link repeats a part of the page's address once more, or adds to it as many before it did."""
    if len(link) <= len(page) or not link.startswith(page.partition("?")[0].rpartition("/")[0]):
        return False
    words = (trail or "").split()[-_LONGEST_RUN:]
    if link.startswith(page) and len(words) == _LONGEST_RUN and all(word.endswith("+") for word in words):
        return True
    before = _parts_of(page)
    return any(
        count > (_MOST_REPEATS_OF_A_NUMBER if part.isdecimal() else _MOST_REPEATS) and count > before[part] > 0
        for part, count in _parts_of(link).items()
    )


def _parts_of(url: str) -> Counter[str]:
    """The path's segments, the parameters' names, and the pieces of each value, also of an address inside a value."""
    path, _, query = url.split("/", 3)[3].partition("?")
    parts = Counter(filter(None, path.split("/")))
    for parameter in filter(None, re.split("[?&]", unquote(unquote(unquote(query))))):
        name, _, value = parameter.partition("=")
        parts.update([f"{name}=", *(f"{name}={piece}" for piece in re.split(r"[/,+| ]", value) if piece)])
    return parts


def shared_tokens(links: Sequence[str]) -> set[str]:
    """The parameters that may hold a session id: they look random, and are the same in all of a page's links."""
    values = defaultdict(set)
    for link in links:
        for name, value in tokens_of(link).items():
            values[name].add(value)
    return {name for name, seen in values.items() if len(seen) == 1}


def without_session(link: str, shared: Container[str]) -> str:
    """Drops those of a page's `shared_tokens` that have a session id's usual name."""
    names = {name for name in tokens_of(link) if name in shared and _SESSION_NAME.fullmatch(name)}
    kept = [each for each in parameters_of(link) if each.partition("=")[0] not in names]
    return with_parameters(link, kept) if names else link


def added_filters(page: str, links: Iterable[str]) -> dict[str, list[str]]:
    """The links that may add one more filter to a filtered list, each with the other lists that it would narrow too.

    If the crawl knows one of those, the filters are independent. A page must offer two, or there are few combinations.
    """
    own = {each for each in parameters_of(page) if not _PAGING_NAME.match(each)}
    if not 0 < len(own) <= _MOST_FILTERS:
        return {}
    prefix, own_names = page.partition("?")[0] + "?", {each.partition("=")[0] for each in own}
    narrowed, kinds = {}, set()
    for link in links:
        filters = {each for each in parameters_of(link) if not _PAGING_NAME.match(each)}
        if link.startswith(prefix) and filters > own and len(filters) == len(own) + 1:
            (added,) = filters - own
            name = added.partition("=")[0]
            kinds.add(added if name in own_names else name)
            narrowed[link] = [with_parameters(link, sorted(filters - {each})) for each in own]
    return narrowed if len(kinds) > 1 else {}
