"""Makes text from a site or a file safe to print."""


def printable(text: str) -> str:
    """The text with each character that a terminal would obey written as its escape, such as `\\x1b`."""
    return text if text.isprintable() else "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
