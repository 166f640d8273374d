"""Dashboard logins. The browser holds a random key in place of the token, since it sends a cookie to every port."""

import secrets

from mirrorsync.auth.tokens import FIRST_ADMIN, Token, digest_of
from mirrorsync.crawls.service import Service
from mirrorsync.store import logins, tokens
from mirrorsync.store.logins import Login
from mirrorsync.units import DAY

LIFETIME = int(7 * DAY)


def begin(service: Service, token: Token, admin_token: str | None) -> str:
    """Starts a login, and returns its key. Only a digest of the key is stored."""
    key, now = secrets.token_urlsafe(32), service.now()
    seal = _admin_digest(key, admin_token) if token == FIRST_ADMIN else None
    with service.database.write() as transaction:
        logins.drop_expired(transaction, now)
        logins.create(transaction, Login(digest_of(key), token.id, seal, now + LIFETIME))
    return key


def token_of(service: Service, key: str, admin_token: str | None) -> Token | None:
    """Finds the token behind a login. Returns None once the login has ended or the token is revoked."""
    with service.database.read() as transaction:
        login = logins.find(transaction, digest_of(key))
        if login is None or login.expires_at <= service.now():
            return None
        if login.seal is None:
            return tokens.by_id(transaction, login.token_id)
    return FIRST_ADMIN if admin_token and login.seal == _admin_digest(key, admin_token) else None


def end(service: Service, key: str) -> None:
    with service.database.write() as transaction:
        logins.delete(transaction, digest_of(key))


def _admin_digest(key: str, admin_token: str | None) -> str:
    """Ties a login to the value of MIRRORSYNC_ADMIN_TOKEN, so that changing the variable ends the login."""
    return digest_of(f"{key} {admin_token}")
