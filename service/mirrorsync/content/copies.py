"""Renders a download as a Markdown or plain text copy, with its URL and title in front matter."""

import json
import re
from typing import Literal

from mirrorsync.content.charsets import decode
from mirrorsync.content.comparison import clean_title, view_of
from mirrorsync.content.formats import formats_of
from mirrorsync.content.links import base_url
from mirrorsync.content.main_content import main_content
from mirrorsync.content.pdfs import read_pdf
from mirrorsync.content.rules import NO_RULES, Rules

CopyFormat = Literal["markdown", "text"]

CONVERTER = 1
"""Raise it when a release makes better copies, and each folder then converts its own again."""

_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_UNSAFE_IN_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


def render_copy(
    body: bytes, content_type: str | None, url: str, format: CopyFormat, rules: Rules = NO_RULES
) -> str | None:
    """The main text of a page, a PDF or a text file, below front matter. Gives None for anything else.

    Raises Unreadable.
    The rules `keep` and `ignore` choose what is saved. The other rules only affect what counts as a change.
    """
    from mirrorsync.content import markdown  # Its library is slow to import, and only copies need it.

    header = content_type or ""
    formats = formats_of(body, header)
    if "pdf" in formats and (pdf := read_pdf(body)):
        title, text = pdf.title, "\n\n".join(page.strip() for page in pdf.pages)
        text = markdown.escape(text) if format == "markdown" else text
    elif formats[0] != "html" and view_of(body, header).kind in ("JSON value", "feed entries"):
        return None
    elif "html" in formats and (content := main_content(decode(body, header), rules)):
        title = content.title
        text = markdown.convert(content.roots, base_url(url, content.base), plain=format == "text")
    elif header.lower().startswith(("text/plain", "text/markdown", "text/x-markdown")):
        title, text = "", decode(body, header)
    else:
        return None
    text = _CONTROL.sub("", text.replace("\r\n", "\n").replace("\r", "\n")).strip("\n")
    return f"---\nurl: {_yaml_string(url)}\ntitle: {_yaml_string(clean_title(title) or '')}\n---\n\n{text}\n"


def _yaml_string(text: str) -> str:
    """Quote text as JSON does, which YAML reads too, so that a title cannot add a field or end the front matter."""
    return _UNSAFE_IN_YAML.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(text, ensure_ascii=False))
