from tests.support.commands import api, own_service, run, site

__all__ = ["api", "own_service", "run", "site"]
