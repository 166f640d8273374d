"""The list of a crawl's hosts, and changing one."""

from fastapi import Response
from pydantic import TypeAdapter

from mirrorsync.api import values
from mirrorsync.api.problems import HttpProblem
from mirrorsync.crawls.errors import Conflict
from mirrorsync.crawls.items import HostChange
from mirrorsync.dashboard import quantities
from mirrorsync.dashboard.formatting import exact_duration
from mirrorsync.dashboard.page_request import PageRequest, validated
from mirrorsync.dashboard.routing import CRAWL, PageRouter
from mirrorsync.partitions import changes, lists
from mirrorsync.scheduling.state import Crawl, Host
from mirrorsync.store.hosts import HostState

_PAGE_SIZE = 50
_STATE: TypeAdapter[HostState | None] = TypeAdapter(HostState | None)
_HOST: TypeAdapter[str] = TypeAdapter(values.Header)
_DELAY: TypeAdapter[float] = TypeAdapter(values.Duration)
_ACTIONS: dict[str, tuple[HostChange, str]] = {
    "sync": ({"sync_now": True}, "The URLs of {} that are not paused are first in line, as its delay allows."),
    "pause": ({"paused": True}, "{} is paused."),
    "resume": ({"paused": False}, "{} is resumed."),
}

pages = PageRouter()


@pages.get(f"{CRAWL}/hosts")
def hosts_page(request: PageRequest) -> Response:
    state = validated(_STATE, request.query.get("state"), "state")
    page = lists.host_page(request.service, request.crawl_name, state, _PAGE_SIZE, request.query.get("cursor"))
    return request.render("hosts.html", crawl=request.crawl(), page=page)


@pages.post(f"{CRAWL}/hosts")
def act_on_host(request: PageRequest) -> Response:
    """Sync, pause or resume a host. The pressed button's name is the action, and its value is the host."""
    action = next((each for each in _ACTIONS if each in request.fields), "resume")
    change, notice = _ACTIONS[action]
    name = validated(_HOST, request.fields.get(action), "The host")
    if action == "sync" and _find(request, name)[1].paused:
        raise Conflict("paused", "The host is paused, so no worker would get its URLs. Resume it first.")
    host = changes.change_host(request.service, request.crawl_name, name, change)
    return request.redirect(request.path_with_query(), notice.format(host.host))


@pages.get(f"{CRAWL}/delay", role="admin")
def delay_page(request: PageRequest) -> Response:
    return _render_delay(request, {})


@pages.post(f"{CRAWL}/delay")
def change_delay(request: PageRequest) -> Response:
    text = request.fields.get("delay", "").strip()
    try:
        delay = validated(_DELAY, quantities.short_duration(text), "The delay") if text else None
    except quantities.Unclear as question:
        return _render_delay(request, {"delay": str(question)})
    except HttpProblem as problem:
        return _render_delay(request, {"delay": problem.detail})
    host = changes.change_host(request.service, request.crawl_name, _named_host(request), {"delay": delay})
    return request.redirect_to_crawl(f"The delay of {host.host} is saved.", "hosts")


def _named_host(request: PageRequest) -> str:
    return validated(_HOST, request.query.get("host"), "host")


def _find(request: PageRequest, name: str) -> tuple[Crawl, Host]:
    return lists.one_host(request.service, request.crawl_name, name)


def _render_delay(request: PageRequest, errors: dict[str, str]) -> Response:
    crawl, host = _find(request, _named_host(request))
    fields = request.fields or {"delay": "" if host.delay is None else exact_duration(host.delay)}
    return request.render("delay.html", 422 if errors else 200, crawl=crawl, host=host, fields=fields, errors=errors)
