from tests.support.commands import site

__all__ = ["site"]
