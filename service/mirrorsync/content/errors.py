"""The refusal of a download that is past a limit."""


class Unreadable(Exception):
    """Reading the download would take too much time or memory. The message names the cause."""
