"""Makes copies and diffs of small pages, and reads a copy back as a Markdown parser does."""

from markdown_it import MarkdownIt
from selectolax.lexbor import LexborHTMLParser

from mirrorsync.content import parse_rules, render_copy, short_diff, view_of

URL = "https://example.org/docs/page"


class _Trusting(MarkdownIt):
    def validateLink(self, url):
        return True


PARSERS = _Trusting().enable(["table", "strikethrough"]), _Trusting()


def markdown_of(html, format="markdown", content_type="text/html", **selectors):
    copy = render_copy(html.encode(), content_type, URL, format, parse_rules({"selectors": selectors}))
    return copy.split("---\n", 2)[2].strip("\n")


def shown(markdown):
    return LexborHTMLParser(PARSERS[0].render(markdown)).body


def rows_of(html):
    return [[cell.text(separator=" ") for cell in row.css("th, td")] for row in shown(markdown_of(html)).css("tr")]


def code_of(html):
    return [(token.info, token.content) for token in PARSERS[0].parse(markdown_of(html)) if token.type == "fence"]


def live_parts(markdown):
    """The HTML other than <br>, and the addresses that could run a script, with tables and without."""
    tokens = [
        each for parser in PARSERS for block in parser.parse(markdown) for each in (block, *(block.children or ()))
    ]
    tags = [token.content for token in tokens if token.type.startswith("html") and token.content != "<br>"]
    targets = (token.attrs.get("href") or token.attrs.get("src") or "https:" for token in tokens)
    return tags + [target for target in targets if not target.startswith(("http:", "https:", "mailto:"))]


def diff_of(old, new, content_type="text/html", **selectors):
    rules = parse_rules({"selectors": selectors})
    return short_diff(*(view_of(text.encode(), content_type, rules).lines() for text in (old, new)))
