"""Renders a download as a Markdown or plain text copy, with its URL and title in front matter."""

import json
import re
from typing import Literal

from mirrorsync.content import markdown
from mirrorsync.content.charsets import decode
from mirrorsync.content.comparison import clean_title, view_of
from mirrorsync.content.formats import formats_of
from mirrorsync.content.links import base_url
from mirrorsync.content.main_content import main_content
from mirrorsync.content.pdfs import read_pdf
from mirrorsync.content.rules import NO_RULES, Rules

CopyFormat = Literal["markdown", "text"]

CONVERTER = 2
"""Raise it when a release makes better copies, and each folder then converts its own again."""

_UNSAFE_IN_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]|<(?=\\S)|(?<=\\])\\(")


def render_copy(
    body: bytes, content_type: str | None, url: str, format: CopyFormat, rules: Rules = NO_RULES, found_at: str = ""
) -> str | None:
    """The main text of a page, a PDF or a text file, below front matter. Gives None for anything else.

    The rules `keep` and `ignore` choose what is saved. The other rules only affect what counts as a change.
    Relative links count from `found_at`, which a temporary redirect makes differ from `url`. Raises Unreadable.
    """
    header = content_type or ""
    formats = formats_of(body, header)
    if "pdf" in formats and (pdf := read_pdf(body)):
        title, text = pdf.title, _clean("\n\n".join(page.strip() for page in pdf.pages))
        text = markdown.escape(text) if format == "markdown" else text
    elif formats[0] != "html" and view_of(body, header).kind in ("JSON value", "feed entries"):
        return None
    elif "html" in formats:
        content = main_content(decode(body, header), rules)
        title = content.title
        text = markdown.convert(content.roots, base_url(found_at or url, content.base), plain=format == "text")
    elif header.lower().startswith(("text/plain", "text/markdown", "text/x-markdown")):
        title, text = "", _clean(decode(body, header))
        text = markdown.harmless(text) if format == "markdown" else text
    else:
        return None
    return f"---\nurl: {_yaml_string(url)}\ntitle: {_yaml_string(clean_title(title) or '')}\n---\n\n{text}\n"


def _clean(text: str) -> str:
    return markdown.clean(text.replace("\r\n", "\n").replace("\r", "\n")).strip("\n")


def _yaml_string(text: str) -> str:
    """Quote text as JSON does, which YAML reads too, so that a title cannot add a field or end the front matter.

    A reader that knows no front matter shows it as Markdown, so what could start a tag or a link is escaped too.
    """
    return _UNSAFE_IN_YAML.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(text, ensure_ascii=False))
