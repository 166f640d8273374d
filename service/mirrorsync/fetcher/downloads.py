"""Makes the request of a play, and turns every outcome but a document or a rightful 304 into FetchFailed."""

from collections.abc import Mapping

from mirrorsync.client.shapes import Observation
from mirrorsync.client.validators import storable
from mirrorsync.web.download import Download
from mirrorsync.web.downloader import Fetch
from mirrorsync.web.errors import FetchFailed, LimitReached
from mirrorsync.web.rendering.browser import NoBrowser
from mirrorsync.web.rendering.renderer import Renderer

UNASKED_304 = "the site answered 304 to a request with no validators"


async def download(
    fetch: Fetch, conditions: Mapping[str, str], limit: int | None = None, renderer: Renderer | None = None
) -> tuple[Download, bytes]:
    try:
        answer = await fetch.run(conditions, limit)
        if renderer and answer.status == 200:
            answer = await renderer.render(fetch, answer)
    except LimitReached as error:
        raise FetchFailed(f"{error}; --{error.limit.replace('_', '-')} allows more", error.status) from None
    except (FetchFailed, NoBrowser):
        raise
    except Exception as error:
        # Whatever a site manages to set off in a library, the other sites must go on.
        raise FetchFailed(f"the download failed ({type(error).__name__}: {error})") from error
    body = answer.read()
    if answer.status == 304 and not (conditions and answer.url == fetch.url):
        raise FetchFailed(UNASKED_304, 304)
    if not (200 <= answer.status < 300 or answer.status == 304):
        raise FetchFailed(f"the site answered {answer.status}", min(answer.status, 599), answer.retry_after)
    return answer, body


def validators(answer: Download, url: str) -> Observation:
    """The validators to store for `url`. Those of another address clear them, and a 304 changes only what it gives."""
    etag, date = (
        storable(answer.headers.get(name) if answer.url == url else None) for name in ("ETag", "Last-Modified")
    )
    if answer.status == 304:
        return {"etag": etag or None, "last_modified": date or None}
    return {"etag": etag, "last_modified": date}
