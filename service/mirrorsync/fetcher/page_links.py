"""What a synced page tells the service of where it leads."""

import logging
from bisect import bisect_right
from hashlib import sha256
from itertools import accumulate
from urllib.parse import unquote

from mirrorsync.client.shapes import Observation
from mirrorsync.content import view_of
from mirrorsync.content.links import Outlinks, outlinks
from mirrorsync.fetcher.page import Page
from mirrorsync.fetcher.reach import Reach, ends_session
from mirrorsync.web.download import Download, origin_of
from mirrorsync.web.options import WebOptions
from mirrorsync.web.robots import product_token

log = logging.getLogger("mirrorsync.worker")

_MAX_LINK_TEXT = 2**22  # Characters, so that a report always fits into a request.
_MAX_LEFT_OUT = 100


def outlinks_of(answer: Download, body: bytes, options: WebOptions) -> Outlinks:
    agent = product_token(options.agent_for(origin_of(answer.url)))
    directives = (f"*: {value}" if ":" not in value else value for value in answer.headers.get_list("X-Robots-Tag"))
    return outlinks(
        body, answer.content_type, answer.url, ", ".join(directives), agent, answer.headers.get("Refresh", "")
    )


def links_to_report(page: Page, found: Outlinks, reach: Reach, options: WebOptions) -> Observation:
    near = {link: label for link, label in found.links.items() if reach.is_near(link)}
    signing_out = {link: None for link, label in near.items() if ends_session(options, link, label)}
    links = [link for link in near if link not in signing_out]
    fitting = bisect_right(list(accumulate(map(len, links))), _MAX_LINK_TEXT)
    if fitting < len(links):
        log.warning("%s: its links are very long, so only the first %s are followed", page.url, f"{fitting:,}")
    left_out = {"sign_out": list(signing_out), "nofollow": list(filter(reach.holds, found.nofollow))}
    return {
        "links": links[:fitting],
        "content_digest": _digest_without_address(page, found),
        "left_out": {reason: urls[:_MAX_LEFT_OUT] for reason, urls in left_out.items() if urls},
    }


def _digest_without_address(page: Page, found: Outlinks) -> str:
    """A site that answers every address often quotes it in the page."""
    view = view_of(page.body, page.content_type) if page.rules.keep else page.view
    text, path = f"{view.title} {view.text or view.fingerprint}", "/" + page.url.split("/", 3)[3]
    for quoted in dict.fromkeys((path, unquote(path), path.partition("?")[0])):
        text = text.replace(quoted, "")
    return sha256(" ".join((text, *found.pictures)).encode(errors="replace")).hexdigest()[:16]
