"""The rows of the forms that the dashboard has carried out lately, and what came of each."""

from mirrorsync.store.database import Transaction


def begin(transaction: Transaction, digest: str, token_id: str, expires_at: float) -> bool:
    """Says whether this request is the first with that form."""
    sql = """
        INSERT INTO submissions (digest, token_id, expires_at) VALUES (?, ?, ?)
        ON CONFLICT (digest) DO NOTHING RETURNING digest"""
    return bool(transaction.rows(sql, digest, token_id, expires_at))


def finish(transaction: Transaction, digest: str, outcome: str) -> None:
    transaction.rows("UPDATE submissions SET outcome = ? WHERE digest = ?", outcome, digest)


def outcome_of(transaction: Transaction, digest: str, token_id: str, now: float) -> str | None:
    sql = "SELECT outcome FROM submissions WHERE digest = ? AND token_id = ? AND expires_at > ?"
    rows = transaction.rows(sql, digest, token_id, now)
    return rows[0][0] if rows else None


def delete(transaction: Transaction, digest: str) -> None:
    transaction.rows("DELETE FROM submissions WHERE digest = ?", digest)


def drop_expired(transaction: Transaction, now: float) -> None:
    transaction.rows("DELETE FROM submissions WHERE expires_at <= ?", now)
