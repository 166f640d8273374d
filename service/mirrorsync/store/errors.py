"""What can go wrong with the database, in words for the operator."""


class StoreError(Exception):
    """The database cannot be used as it is configured."""


class Unavailable(StoreError):
    """The database does not answer for now. The request may be sent again."""


class StorageFull(StoreError):
    """The database cannot write. Nothing of the request was stored."""
