"""Converts between the text of form fields and the values that the API's validators take."""

import re


def lines(text: str, strip: bool = True) -> list[str]:
    """The lines of a text area that are not blank."""
    return [line.strip() if strip else line for line in re.split(r"[\r\n]", text) if line.strip()]


def full_address(text: str) -> str:
    """Add https:// to an address that was typed without its scheme."""
    text = text.strip()
    return f"https://{text}" if re.match(r"([\w-]+\.)+[\w-]+(:\d+)?([/?#]|$)", text) else text


def with_originals(texts: dict[str, str]) -> dict[str, str]:
    """Add a hidden `was_NAME` copy of each field, so that `edited` can tell which ones the user changed."""
    return texts | {f"was_{name}": text for name, text in texts.items()}


def edited(fields: dict[str, str], name: str) -> bool:
    """Whether the user changed a field. Saving only those keeps what somebody else has changed meanwhile."""
    return name in fields and fields[name].splitlines() != fields.get(f"was_{name}", "\0").splitlines()
