"""The rows of access tokens. Only a digest of each secret is stored."""

from dataclasses import asdict, dataclass
from typing import Literal, TypeAlias

from sqlalchemy import delete, insert

from mirrorsync.store import tables
from mirrorsync.store.database import Transaction

Role: TypeAlias = Literal["admin", "worker", "reader"]
_SELECT = "SELECT id, role, crawl, name, created_at FROM tokens"


@dataclass(frozen=True)
class Token:
    id: str
    role: Role
    crawl: str | None = None
    name: str | None = None
    created_at: float = 0.0


def create(transaction: Transaction, token: Token, digest: str) -> None:
    transaction.connection.execute(insert(tables.tokens), {**asdict(token), "digest": digest})


def find(transaction: Transaction, digest: str) -> Token | None:
    rows = transaction.rows(f"{_SELECT} WHERE digest = ?", digest)
    return Token(*rows[0]) if rows else None


def by_id(transaction: Transaction, token_id: str) -> Token | None:
    rows = transaction.rows(f"{_SELECT} WHERE id = ?", token_id)
    return Token(*rows[0]) if rows else None


def page(transaction: Transaction, after: str, limit: int) -> list[Token]:
    return [Token(*row) for row in transaction.rows(f"{_SELECT} WHERE id > ? ORDER BY id LIMIT ?", after, limit)]


def revoke(transaction: Transaction, token_id: str) -> bool:
    return transaction.connection.execute(delete(tables.tokens).where(tables.tokens.c.id == token_id)).rowcount == 1
