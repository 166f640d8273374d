"""Access tokens."""

from fastapi import Request, Response

from mirrorsync.api import answers, requests
from mirrorsync.api.access import ANYONE
from mirrorsync.api.routing import ServiceOf, answer, router_for
from mirrorsync.api.values import Cursor, Label, Limit
from mirrorsync.auth import tokens
from mirrorsync.units import format_time

admin = router_for("admin", "tokens")
routers = (admin,)


@admin.post("/v1/tokens", response_model=answers.TokenWithSecret, status_code=201)
def create_token(request: Request, service: ServiceOf, body: requests.NewToken) -> Response:
    """The secret is shown this once."""
    is_first = request.state.token is ANYONE
    token, secret = tokens.create(service, body["role"], body.get("crawl"), body.get("name"), closes_service=is_first)
    created = answer(answers.TokenWithSecret(**_shown(token), secret=secret), 201)
    created.headers["Cache-Control"] = "no-store"
    return created


@admin.get("/v1/tokens", response_model=answers.Tokens)
def list_tokens(service: ServiceOf, limit: Limit = 1000, cursor: Cursor = None) -> Response:
    page = tokens.page(service, limit, cursor)
    return answer(answers.Tokens(tokens=list(map(_shown, page.items)), next_cursor=page.next_cursor))


@admin.delete("/v1/tokens/{token_id}", response_model=answers.Deleted)
def revoke_token(service: ServiceOf, token_id: Label) -> Response:
    tokens.revoke(service, token_id)
    return answer(answers.Deleted(deleted=True))


def _shown(token: tokens.Token) -> answers.Token:
    created_at = format_time(token.created_at)
    return {"id": token.id, "role": token.role, "crawl": token.crawl, "name": token.name, "created_at": created_at}
