"""Creating a crawl, and adding URLs to one."""

from fastapi import Response
from pydantic import ValidationError

from mirrorsync.api.access import may
from mirrorsync.crawls import lifecycle
from mirrorsync.dashboard import settings, uploads
from mirrorsync.dashboard.rendering import MAX_UPLOAD, path_of
from mirrorsync.dashboard.routing import CRAWL, Pages
from mirrorsync.dashboard.uploads import Upload
from mirrorsync.dashboard.visits import NAME, Visit
from mirrorsync.dashboard.wording import counted
from mirrorsync.queries import crawl_status
from mirrorsync.sources import SourceError

pages = Pages()


@pages.get("/new", role="admin")
def creation_page(visit: Visit) -> Response:
    return visit.page("new.html", is_first=False, fields={}, errors={})


@pages.post("/new", limit=MAX_UPLOAD)
def create_from_page(visit: Visit) -> Response:
    name = visit.fields.get("name", "").strip()
    given, errors = settings.read({"budget": visit.fields.get("budget", "")})
    if problem := _problem_with(visit, name):
        errors["name"] = problem
    upload = _read(visit, errors)
    if errors:
        return visit.page("new.html", 422, is_first=False, fields=visit.fields, errors=errors)
    lifecycle.put(visit.service, name, given)
    return _add(visit, name, upload, "")


@pages.get(f"{CRAWL}/add", role="admin")
def adding_page(visit: Visit) -> Response:
    return visit.page("add.html", crawl=visit.crawl(), fields={}, errors={})


@pages.post(f"{CRAWL}/add", limit=MAX_UPLOAD)
def add_from_page(visit: Visit) -> Response:
    errors: dict[str, str] = {}
    crawl, upload = visit.crawl(), _read(visit, errors)
    if not upload.entries:
        errors.setdefault("urls", "Paste some URLs, or choose a file that holds some.")
        return visit.page("add.html", 422, crawl=crawl, fields=visit.fields, errors=errors)
    return _add(visit, crawl.name, upload, "urls")


def _problem_with(visit: Visit, name: str) -> str | None:
    try:
        NAME.validate_python(name)
    except ValidationError:
        return "Use up to 100 letters, digits, dots, dashes and underscores, and start with a letter or a digit."
    if not (visit.token and may(visit.token, "admin", name)):
        return "Your token is limited to a crawl of another name."
    if crawl_status.page(visit.service, 1, None, only=name).items:
        return "A crawl of this name exists. Choose another name, or add the URLs to it."
    return None


def _read(visit: Visit, errors: dict[str, str]) -> Upload:
    try:
        return uploads.read(visit)
    except SourceError as error:
        errors["urls"] = str(error)
        return Upload()


def _add(visit: Visit, name: str, upload: Upload, next_page: str) -> Response:
    upload.add_to(visit.service, name)
    summary = f"{counted(upload.added, 'URL')} added" + f", {upload.existing:,} already there" * bool(upload.existing)
    if upload.skipped:
        return visit.page("skipped.html", name=name, upload=upload, summary=summary)
    return visit.redirect(
        path_of(name, next_page), f"{summary}." if upload.entries else f"The crawl {name} is created."
    )
