"""The forms that take a list of URLs: for a new crawl, and for one that exists."""

from fastapi import Response

from mirrorsync.dashboard import crawl_names, settings_form, uploads
from mirrorsync.dashboard.page_request import PageRequest
from mirrorsync.dashboard.rendering import MAX_UPLOAD, path_of
from mirrorsync.dashboard.routing import CRAWL, PageRouter
from mirrorsync.dashboard.uploads import Upload
from mirrorsync.partitions import crawl_settings
from mirrorsync.readers import SourceError
from mirrorsync.units import say_count

pages = PageRouter()


@pages.get("/new", role="admin")
def creation_page(request: PageRequest) -> Response:
    return request.render("new.html", fields={}, errors={})


@pages.post("/new", limit=MAX_UPLOAD)
def create_from_page(request: PageRequest) -> Response:
    name = request.fields.get("name", "").strip()
    given, errors = settings_form.parse({"budget": request.fields.get("budget", "")})
    if problem := crawl_names.problem_with(request, name):
        errors["name"] = problem
    upload = _read(request, errors)
    if errors:
        return request.render("new.html", 422, fields=request.fields, errors=errors)
    crawl_settings.put(request.service, name, given)
    return _add(request, name, upload, "", crawl_names.creation_notice(request, name))


@pages.get(f"{CRAWL}/add", role="admin")
def adding_page(request: PageRequest) -> Response:
    return request.render("add.html", crawl=request.crawl(), fields={}, errors={})


@pages.post(f"{CRAWL}/add", limit=MAX_UPLOAD)
def add_from_page(request: PageRequest) -> Response:
    errors: dict[str, str] = {}
    crawl, upload = request.crawl(), _read(request, errors)
    if upload.is_empty:
        errors.setdefault("urls", "Paste some URLs, or choose a file that holds some.")
        return request.render("add.html", 422, crawl=crawl, fields=request.fields, errors=errors)
    return _add(request, crawl.name, upload, "urls" if upload.entries else "sources")


def _read(request: PageRequest, errors: dict[str, str]) -> Upload:
    try:
        return uploads.read(request)
    except SourceError as error:
        errors["urls"] = str(error)
        return Upload()


def _add(request: PageRequest, name: str, upload: Upload, next_page: str, created: str = "") -> Response:
    replaces = "replace" in request.fields
    upload.add_to(request.service, name, replaces)
    if upload.is_empty:
        return request.redirect(path_of(name, next_page), created)
    kinds = [say_count(upload.added, "URL")] * bool(upload.entries)
    kinds += [say_count(upload.added_sources, "source")] * bool(upload.sources)
    summary = f"{' and '.join(kinds)} added" + f", {upload.existing:,} already there" * bool(upload.existing)
    remark = created
    if upload.differing:
        fate = "Those are now the list's" if replaces else 'They keep their own, as "Replace" was not ticked'
        remark = f"For {upload.differing:,} of them the list gives another importance or metadata. {fate}."
    if upload.skipped or upload.notes:
        return request.render("skipped.html", name=name, upload=upload, summary=summary, remark=remark)
    return request.redirect(path_of(name, next_page), f"{summary}. {remark}".strip())
