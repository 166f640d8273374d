"""The list of a crawl's hosts, and changing one."""

from fastapi import Response
from pydantic import TypeAdapter

from mirrorsync.api import values
from mirrorsync.api.problems import HttpProblem
from mirrorsync.crawls import hosts
from mirrorsync.crawls.errors import NotFound
from mirrorsync.dashboard.routing import CRAWL, Pages
from mirrorsync.dashboard.visits import Visit, checked
from mirrorsync.dashboard.wording import exact_duration
from mirrorsync.store.hosts import HostState

_HOSTS_A_PAGE = 50
_STATE: TypeAdapter[HostState | None] = TypeAdapter(HostState | None)
_HOST: TypeAdapter[str] = TypeAdapter(values.Header)
_DELAY: TypeAdapter[float] = TypeAdapter(values.Duration)

pages = Pages()


@pages.get(f"{CRAWL}/hosts")
def hosts_page(visit: Visit) -> Response:
    state = checked(_STATE, visit.query.get("state"), "state")
    page = hosts.page(visit.service, visit.name, state, _HOSTS_A_PAGE, visit.query.get("cursor"))
    return visit.page("hosts.html", crawl=visit.crawl(), page=page)


@pages.post(f"{CRAWL}/hosts")
def pause_host(visit: Visit) -> Response:
    paused = "pause" in visit.fields
    name = checked(_HOST, visit.fields.get("pause" if paused else "resume"), "The host")
    host = hosts.change(visit.service, visit.name, name, {"paused": paused})
    place = {key: value for key, value in visit.query.items() if key in ("state", "cursor")}
    return visit.done(f"{host.host} is {'paused' if paused else 'resumed'}.", "hosts", **place)


@pages.get(f"{CRAWL}/delay", role="admin")
def delay_page(visit: Visit) -> Response:
    return _show_delay(visit, {})


@pages.post(f"{CRAWL}/delay")
def change_delay(visit: Visit) -> Response:
    text = visit.fields.get("delay", "").strip()
    try:
        delay = checked(_DELAY, text, "The delay") if text else None
    except HttpProblem as problem:
        return _show_delay(visit, {"delay": problem.detail})
    host = hosts.change(visit.service, visit.name, _named(visit), {"delay": delay})
    return visit.done(f"The delay of {host.host} is saved.", "hosts")


def _named(visit: Visit) -> str:
    return checked(_HOST, visit.query.get("host"), "host")


def _show_delay(visit: Visit, errors: dict[str, str]) -> Response:
    with visit.service.reading(visit.name) as work:
        host = hosts.find(work, _named(visit))
    if host is None:
        raise NotFound("unknown_host", "No URL of this crawl is on that host.")
    fields = visit.fields or {"delay": "" if host.delay is None else exact_duration(host.delay)}
    return visit.page("delay.html", 422 if errors else 200, crawl=work.crawl, host=host, fields=fields, errors=errors)
