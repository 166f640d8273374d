"""The list of a crawl's hosts, and pausing one."""

from fastapi import Response
from pydantic import TypeAdapter

from mirrorsync.api import values
from mirrorsync.crawls import hosts
from mirrorsync.dashboard.routing import CRAWL, Pages
from mirrorsync.dashboard.visits import Visit, checked
from mirrorsync.store.hosts import HostState

_HOSTS_A_PAGE = 50
_STATE: TypeAdapter[HostState | None] = TypeAdapter(HostState | None)
_HOST: TypeAdapter[str] = TypeAdapter(values.Header)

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
