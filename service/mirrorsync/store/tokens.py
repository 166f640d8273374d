"""The rows of access tokens. Only a digest of each secret is stored."""

from dataclasses import astuple, dataclass
from typing import Literal, TypeAlias

from mirrorsync.store.database import Transaction

Role: TypeAlias = Literal["admin", "worker", "reader"]


@dataclass(frozen=True)
class Token:
    id: str
    role: Role
    crawl: str | None = None
    name: str | None = None
    created_at: float = 0.0


def create(transaction: Transaction, token: Token, digest: str) -> None:
    sql = "INSERT INTO tokens (id, role, crawl, name, created_at, digest) VALUES (?, ?, ?, ?, ?, ?)"
    transaction.rows(sql, *astuple(token), digest)


def find(transaction: Transaction, digest: str) -> Token | None:
    rows = transaction.rows("SELECT id, role, crawl, name, created_at FROM tokens WHERE digest = ?", digest)
    return Token(*rows[0]) if rows else None


def by_id(transaction: Transaction, token_id: str) -> Token | None:
    rows = transaction.rows("SELECT id, role, crawl, name, created_at FROM tokens WHERE id = ?", token_id)
    return Token(*rows[0]) if rows else None


def page(transaction: Transaction, after: str, limit: int) -> list[Token]:
    sql = "SELECT id, role, crawl, name, created_at FROM tokens WHERE id > ? ORDER BY id LIMIT ?"
    return [Token(*row) for row in transaction.rows(sql, after, limit)]


def revoke(transaction: Transaction, token_id: str) -> bool:
    """Deletes a token, and says whether it existed."""
    return bool(transaction.rows("DELETE FROM tokens WHERE id = ? RETURNING id", token_id))


def limited_to(transaction: Transaction, crawl: str) -> list[Token]:
    sql = "SELECT id, role, crawl, name, created_at FROM tokens WHERE crawl = ? ORDER BY created_at, id"
    return [Token(*row) for row in transaction.rows(sql, crawl)]


def revoke_limited_to(transaction: Transaction, crawl: str) -> int:
    return len(transaction.rows("DELETE FROM tokens WHERE crawl = ? RETURNING id", crawl))
