"""The rows of dashboard logins. Only a digest of each key is stored."""

from typing import NamedTuple

from mirrorsync.store.database import Transaction


class Login(NamedTuple):
    digest: str
    token_id: str
    seal: str | None
    """For a login with MIRRORSYNC_ADMIN_TOKEN, a digest of that token and the login's key."""
    expires_at: float


def create(transaction: Transaction, login: Login) -> None:
    transaction.rows("INSERT INTO logins (digest, token_id, seal, expires_at) VALUES (?, ?, ?, ?)", *login)


def find(transaction: Transaction, digest: str) -> Login | None:
    rows = transaction.rows("SELECT digest, token_id, seal, expires_at FROM logins WHERE digest = ?", digest)
    return Login(*rows[0]) if rows else None


def delete(transaction: Transaction, digest: str) -> None:
    transaction.rows("DELETE FROM logins WHERE digest = ?", digest)


def drop_expired(transaction: Transaction, now: float) -> None:
    transaction.rows("DELETE FROM logins WHERE expires_at <= ?", now)
