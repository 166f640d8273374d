"""Writes HTML elements as Markdown or plain text. A page's text stays text: it cannot become markup."""

from mirrorsync.content.markdown.blocks import convert
from mirrorsync.content.markdown.escaping import clean, escape
from mirrorsync.content.markdown.text_files import harmless

__all__ = ["clean", "convert", "escape", "harmless"]
