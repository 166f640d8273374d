"""Checks the name of a new crawl, and says which tokens it is open to."""

from pydantic import ValidationError

from mirrorsync.api.access import may
from mirrorsync.auth import tokens
from mirrorsync.dashboard.page_request import NAME, PageRequest
from mirrorsync.partitions import statuses


def problem_with(request: PageRequest, name: str) -> str | None:
    try:
        NAME.validate_python(name)
    except ValidationError:
        return "Use up to 100 letters, digits, dots, dashes and underscores, and start with a letter or a digit."
    if not (request.token and may(request.token, "admin", name)):
        return "Your token is limited to a crawl of another name."
    if is_taken(request, name):
        return "A crawl of this name exists. Choose another name, or add the URLs to it."
    return None


def is_taken(request: PageRequest, name: str) -> bool:
    return bool(statuses.page(request.service, 1, None, only=name).items)


def creation_notice(request: PageRequest, name: str) -> str:
    warning = tokens.warning_for_new(request.service, name, request.token)
    return f"The crawl {name} is created. {warning or ''}".strip()
