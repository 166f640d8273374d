"""Creating, checking and revoking access tokens."""

import secrets
from hashlib import sha256

from mirrorsync.crawls.errors import Conflict, NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import Cursors, Page
from mirrorsync.store import tokens
from mirrorsync.store.tokens import Role, Token
from mirrorsync.units import say_count

__all__ = ["FIRST_ADMIN", "Role", "Token", "any_exist", "create", "digest_of", "find", "page", "revoke"]

FIRST_ADMIN = Token("environment", "admin")
"""The holder of MIRRORSYNC_ADMIN_TOKEN, which is not stored."""

_NAMED = 5


def digest_of(secret: str) -> str:
    """Hashes a secret for storage. Secrets are long and random, so a slow hash would add nothing."""
    return sha256(secret.encode(errors="replace")).hexdigest()


def create(
    service: Service, role: Role, crawl: str | None = None, name: str | None = None, closes_service: bool = False
) -> tuple[Token, str]:
    """Creates a token, and returns it with its secret, which is not stored.

    `closes_service` says that the service had no token until now.
    """
    if closes_service and (role != "admin" or crawl is not None):
        raise Conflict(
            "admin_token_first",
            "The first token closes the service to all who have none, so create an admin token for all crawls first.",
        )
    token, secret = Token(secrets.token_hex(6), role, crawl, name, service.now()), f"ms_{secrets.token_urlsafe(32)}"
    with service.database.write() as transaction:
        tokens.create(transaction, token, digest_of(secret))
    return token, secret


def find(service: Service, secret: str) -> Token | None:
    with service.database.read() as transaction:
        return tokens.find(transaction, digest_of(secret))


def any_exist(service: Service) -> bool:
    with service.database.read() as transaction:
        return bool(tokens.page(transaction, "", 1))


def page(service: Service, limit: int, cursor: str | None = None) -> Page[Token]:
    cursors = Cursors(b"", "tokens")
    with service.database.read() as transaction:
        found = tokens.page(transaction, str(cursors.read(cursor, "")), limit + 1)
    return Page(found[:limit], cursors.after([token.id for token in found], limit))


def revoke(service: Service, token_id: str) -> None:
    with service.database.write() as transaction:
        if not tokens.revoke(transaction, token_id):
            raise NotFound("unknown_token", "There is no token with that id. List the tokens to see their ids.")


def limited_to(service: Service, crawl: str) -> list[Token]:
    with service.database.read() as transaction:
        return tokens.limited_to(transaction, crawl)


def revoke_those_of(service: Service, crawl: str) -> int:
    """Revokes the tokens that are limited to a crawl, which must exist. A token names its crawl, and so outlives it."""
    with service.reading(crawl):
        pass
    with service.database.write() as transaction:
        return tokens.revoke_limited_to(transaction, crawl)


def warning_for_new(service: Service, crawl: str, creator: Token | None) -> str | None:
    """Says so if tokens that are older than a new crawl open it."""
    older = [token for token in limited_to(service, crawl) if token != creator]
    if not older:
        return None
    named = ", ".join(f"{(token.name or token.id)[:40]} ({token.role})" for token in older[:_NAMED])
    return (
        f"This crawl is open to {say_count(len(older), 'token')} made earlier for its name: {named}"
        f"{' and more' * (len(older) > _NAMED)}. Revoke any that belonged to a deleted crawl."
    )
