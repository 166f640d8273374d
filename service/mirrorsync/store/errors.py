"""What can go wrong with the database, in words for the operator."""

from typing import Self


class StoreError(Exception):
    """The database cannot be used as it is configured."""


class Unavailable(StoreError):
    """The database does not answer for now. The request may be sent again."""

    @classmethod
    def because(cls, cause: str) -> Self:
        return cls(f"The database is not available ({cause}).")


class StorageFull(StoreError):
    """The database cannot write. Nothing of the transaction was stored."""

    @classmethod
    def because(cls, cause: str) -> Self:
        return cls(f"The database cannot write, and its disk may be full ({cause}).")
