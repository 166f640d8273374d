"""The Python client of a MirrorSync service. It takes and gives the dictionaries of the HTTP API."""

from mirrorsync.client.clients import AsyncClient, Client
from mirrorsync.client.errors import MirrorSyncError, ServiceError, Unreachable
from mirrorsync.client.past_fetches import PastFetch

__all__ = ["AsyncClient", "Client", "MirrorSyncError", "PastFetch", "ServiceError", "Unreachable"]
