"""Converts HTML elements to Markdown or plain text. A page's text stays text: it cannot become markup."""

import re
from contextlib import suppress
from itertools import islice
from typing import Any

from ada_url import join_url
from bs4.element import NavigableString, Tag
from markdownify import MarkdownConverter
from selectolax.lexbor import LexborNode

from mirrorsync.content.html_tree import BREAK, INLINE_TAGS, UNSEEN_TAGS, ancestors
from mirrorsync.content.visible_text import shown_line, visible_text

_SCHEMES = ("http://", "https://", "mailto:", "tel:", "ftp://")
_UNWANTED = ", ".join(sorted(UNSEEN_TAGS | {"svg", "select", "colgroup", "pre button", "td.linenos", "span.linenos"}))
_TABLE_PARTS = ("table", "thead", "tbody", "tfoot", "tr", "td", "th", "caption")
_HEADINGS = frozenset(f"h{level}" for level in range(1, 7))
_PAGE_STRUCTURE = "table, pre, h1, h2, h3"  # A table that holds any of these lays out the page.
_PAGING_LINKS = "a[rel~=next i], a[rel~=prev i], a[accesskey=n i], a[accesskey=p i]"
_PAGING_NAME = re.compile(r"\b(?:nav|pager|pagina|header\b)", re.IGNORECASE)
_MAX_PAGING_LINKS, _PAGING_DEPTH, _MAX_PAGING_TEXT = 20, 6, 400
_CELL_BREAK = "\ufdd4"  # Ends a block inside a table's cell. Unicode keeps it for a program's own use.
_LANGUAGE = re.compile(r"\b(?:language|lang|highlight(?:-source)?)-([\w+#-]{1,30})")
_INLINE_MARKUP = re.compile(r"[\\`*\[\]]|(?<![^\W_])_|_(?![^\W_])|<(?=[\w/!?]|$)|&(?=#?\w+;|$)|~(?=~)")
_BLOCK_MARKUP = re.compile(
    r"^([ \t]*)(?:(#{1,6}(?=\s|$)|>|[-+](?=\s|$)|[-=](?=[-= ]*$))|(\d{1,9})([.)])(?=\s|$))", re.M
)
_IN_TARGET = str.maketrans({"(": "%28", ")": "%29", " ": "%20", "<": "%3C", ">": "%3E", "|": "%7C", "\\": "%5C"})
_WHITE_SPACE = re.compile(r"[ \t\r\n\f]+")
_MAX_NUMBERED_ITEMS = 1000  # The library takes quadratic time to number a list.
_MAX_SPAN = 50
# The library recurses and is slow, so beyond these a page gives only its paragraphs.
_MAX_DEPTH = 150
_MAX_ELEMENTS = 100_000


def convert(roots: list[LexborNode], base: str, *, plain: bool) -> str:
    """Convert the elements, which this changes. Links are made absolute, counting from `base`."""
    for root in roots:
        for node in root.css(_UNWANTED):
            if node.mem_id != root.mem_id:
                node.decompose(recursive=False)
        for bar in _paging_bars(root):
            bar.decompose(recursive=False)
    if _is_too_large(roots):
        text = "\n\n".join(filter(None, map(shown_line, visible_text(roots).split(BREAK))))
        return text if plain else "\n".join(escape(line.strip()) for line in text.split("\n"))
    html = "".join(f"<div>{root.html}</div>" for root in roots).replace(BREAK, " ").replace(_CELL_BREAK, "")
    return str((_PlainText(base) if plain else _Markdown(base)).convert(html))


def _paging_bars(root: LexborNode) -> list[LexborNode]:
    """The bars of links to the previous and the next page, which older manuals do not mark as `<nav>`."""
    bars = {}
    for link in root.css(_PAGING_LINKS)[:_MAX_PAGING_LINKS]:
        for holder in islice(ancestors(link), _PAGING_DEPTH):
            if holder.mem_id == root.mem_id or len(holder.text(strip=True)) > _MAX_PAGING_TEXT:
                break
            if _PAGING_NAME.search(holder.attrs.get("class") or "") and not holder.css_first(", ".join(_HEADINGS)):
                bars[holder.mem_id] = holder
    return list(bars.values())


def _is_too_large(roots: list[LexborNode]) -> bool:
    level, elements = roots, 0
    for _ in range(_MAX_DEPTH):
        level = [child for node in level for child in node.iter()]
        elements += len(level)
        if not level or elements > _MAX_ELEMENTS:
            break
    return bool(level)


def escape(text: str) -> str:
    """Escape what Markdown would read as markup, and no more, so that `snake_case` stays searchable."""
    return _escape_block_markup(_INLINE_MARKUP.sub(r"\\\g<0>", text))


def _escape_block_markup(text: str) -> str:
    return _BLOCK_MARKUP.sub(lambda found: f"{found[1]}{found[3] or ''}\\{found[2] or found[4]}", text)


class _Markdown(MarkdownConverter):
    _line_break_in_cell = "<br>"

    def __init__(self, base: str) -> None:
        super().__init__(heading_style="atx", bullets="-", table_infer_header=True, bs4_options="lxml")
        self._base = base

    def convert_soup(self, soup: Any) -> Any:
        for table in soup.find_all("table"):
            if _is_layout(table):
                _as_blocks(table)
        for element in soup.find_all(True):
            _tidy(element)
        return super().convert_soup(soup)

    def process_text(self, el: NavigableString, parent_tags: Any = None) -> str:
        text = str(super().process_text(el, parent_tags))  # type: ignore[misc]
        if parent_tags & {"_inline", "_noformat"}:
            return text
        escaped = self._escape_line_start(text)
        return text if escaped == text or self._continues_a_line(el) else escaped

    def _continues_a_line(self, text: NavigableString) -> bool:
        """Whether something is sure to stand before this text on its line."""
        node: NavigableString | Tag = text
        while (before := node.previous_sibling) is None and node.parent and node.parent.name in INLINE_TAGS:
            node = node.parent
            href = str(node.get("href") or "")
            if node.name == "a" and not href.startswith("#") and self._absolute(href) and _is_one_line(node):
                return True
        if isinstance(before, Tag):
            is_dropped = before.name == "a" and not any(map(str.isalnum, before.get_text()))
            return _is_one_line(before) and bool(before.get_text().strip()) and not is_dropped
        return bool(before and before.get_text().strip())

    def escape(self, text: str, parent_tags: Any) -> str:
        return _INLINE_MARKUP.sub(r"\\\g<0>", _WHITE_SPACE.sub(" ", text))

    def _escape_line_start(self, text: str) -> str:
        return _escape_block_markup(text)

    def convert_a(self, el: Tag, text: str, parent_tags: Any) -> str:
        href, label = str(el.get("href") or ""), text.strip()
        if href.startswith("#") and not any(map(str.isalnum, label)):
            return ""  # The ¶ or # that links to a heading.
        if href.startswith("#") and parent_tags & _HEADINGS:
            return text  # A heading that links to itself.
        if not label or "_noformat" in parent_tags or not (target := self._absolute(href)):
            return text
        if "\n" in label:  # A link around a whole card of headings and paragraphs.
            return f"\n\n{label}\n\n{self._link(target, target)}\n\n"
        start = text.index(label)
        gap = " " if isinstance(el.previous_sibling, str) and el.previous_sibling.endswith("!") else ""  # No image.
        return (text[:start] or gap) + self._link(label, target) + text[start + len(label) :]

    def convert_img(self, el: Tag, text: str, parent_tags: Any) -> str:
        label = self.escape(str(el.get("alt") or "").strip(), parent_tags)
        target = self._absolute(str(el.get("data-src") or el.get("src") or ""))
        return self._image(label, target) if target and "_noformat" not in parent_tags else label

    def convert_pre(self, el: Tag, text: str, parent_tags: Any) -> str:
        if "pre" in parent_tags or not text.strip():
            return text
        fence = _backticks_around(text, at_least=3)
        code = text.strip("\n").rstrip()
        return f"\n\n{fence}{_language(el)}\n{code}\n{fence}\n\n"

    def convert_code(self, el: Tag, text: str, parent_tags: Any) -> str:
        if "_noformat" in parent_tags or not text.strip():
            before = el.previous_sibling  # Some pages put one example in two languages into one block.
            return "\n" * (isinstance(before, Tag) and before.name == "code" and "pre" in parent_tags) + text
        code = " ".join(text.split())  # A new line could end the span, and let the rest be read as markup.
        mark = _backticks_around(code, at_least=1)
        padding = " " * ("`" in code)
        return f"{' ' * text[0].isspace()}{mark}{padding}{code}{padding}{mark}{' ' * text[-1].isspace()}"

    def convert_br(self, el: Tag, text: str, parent_tags: Any) -> str:
        return "\n" if "pre" in parent_tags else _inline_break(parent_tags) if "_inline" in parent_tags else "  \n"

    def convert_div(self, el: Tag, text: str, parent_tags: Any) -> str:
        if "pre" in parent_tags:  # Highlighters wrap each line of code in a block.
            return text if text.endswith("\n") else text + "\n"
        if "_inline" in parent_tags:
            return _inline_break(parent_tags) + text.strip() + _inline_break(parent_tags)
        return f"\n\n{text.strip()}\n\n" if text.strip() else ""

    def convert_td(self, el: Tag, text: str, parent_tags: Any) -> str:
        blocks = filter(None, (" ".join(block.split()) for block in text.split(_CELL_BREAK)))
        cell = self._line_break_in_cell.join(blocks).replace("|", "\\|")
        return f" {cell}" + " |" * int(str(el.get("colspan") or 1))

    def convert_p(self, el: Tag, text: str, parent_tags: Any) -> str:
        if "_inline" in parent_tags:
            return self.convert_div(el, text, parent_tags)
        return str(super().convert_p(el, text, parent_tags))  # type: ignore[misc]

    def convert_dt(self, el: Tag, text: str, parent_tags: Any) -> str:
        """CommonMark has no definition lists. A function's signature is code, so that it can be searched for."""
        if "sig" in el.get_attribute_list("class") and (signature := el.get_text().strip().rstrip("¶#")):
            text = self.convert_code(el, signature, parent_tags)
        return self.convert_div(el, text, parent_tags)

    convert_th = convert_td
    convert_dd = convert_div

    def _link(self, label: str, target: str) -> str:
        return f"[{label}]({target.translate(_IN_TARGET)})"

    def _image(self, label: str, target: str) -> str:
        return "!" + self._link(label, target)

    def _absolute(self, address: str) -> str | None:
        """The address in full, or None if it is broken or could run a script."""
        with suppress(ValueError):
            if address.strip() and (target := str(join_url(self._base, address))).startswith(_SCHEMES):
                return target
        return None


class _PlainText(_Markdown):
    """Keeps the layout of lists and tables, and no other markup."""

    _line_break_in_cell = " "

    def escape(self, text: str, parent_tags: Any) -> str:
        return _WHITE_SPACE.sub(" ", text)

    def _escape_line_start(self, text: str) -> str:
        return text

    def convert_hN(self, n: int, el: Tag, text: str, parent_tags: Any) -> str:
        return self.convert_div(el, text, parent_tags)

    def convert_pre(self, el: Tag, text: str, parent_tags: Any) -> str:
        return "\n\n" + text.strip("\n").rstrip() + "\n\n"

    def convert_br(self, el: Tag, text: str, parent_tags: Any) -> str:
        return " " if "_inline" in parent_tags else "\n"

    def _unmarked(self, el: Tag, text: str, parent_tags: Any) -> str:
        return text

    convert_b = convert_strong = convert_em = convert_i = convert_code = _unmarked

    def _link(self, label: str, target: str) -> str:
        return label if label == target else f"{label} <{target}>"

    def _image(self, label: str, target: str) -> str:
        return label


_CONVERTED_TAGS = (
    frozenset(
        (*_TABLE_PARTS, "blockquote", "br", "dd", "dl", "dt", "hr", "img", "li", "ol", "p", "pre", "ul", "sub", "sup")
    )
    | _HEADINGS
)
_OTHER_INLINE_TAGS = frozenset(("label", "strike", "acronym", "picture", "ruby", "rt", "rp", "input", "math"))


def _tidy(element: Tag) -> None:
    """Prepare an element for the library, which runs the text of blocks that it does not know together."""
    name = element.name
    if name in _TABLE_PARTS[1:] and not element.find_parent("table"):  # The rule `keep` chose a part of a table.
        element.name = "div"
    elif name in ("td", "th"):
        span = str(element.get("colspan") or "")
        element["colspan"] = str(min(max(int(span), 1), _MAX_SPAN) if span.isdecimal() and len(span) < 9 else 1)
    elif name == "ol":
        if not re.fullmatch("[0-9]{1,8}", str(element.get("start") or "")):
            element["start"] = "1"
        if len(element.find_all("li", recursive=False, limit=_MAX_NUMBERED_ITEMS + 1)) > _MAX_NUMBERED_ITEMS:
            element.name = "ul"
    elif name in ("tt", "code", "kbd", "samp"):
        element.name = "div" if element.find("pre") else "code"
    elif name not in _CONVERTED_TAGS and name not in INLINE_TAGS:
        is_inline = name in _OTHER_INLINE_TAGS or "-" in name or element.find_parent("math")
        element.name = "span" if is_inline else "div"


def _is_one_line(element: Tag) -> bool:
    return all(each.name in INLINE_TAGS for each in (element, *element.find_all(True)))


def _inline_break(parent_tags: set[str]) -> str:
    """What parts two blocks that must share a line. Inside a link or code, a break would split the markup."""
    return _CELL_BREAK if parent_tags & {"td", "th"} and not parent_tags & INLINE_TAGS else " "


def _is_layout(table: Tag) -> bool:
    """Whether a table only arranges blocks: it holds a page's parts, has one column, or is one row of paragraphs."""
    if table.get("role") == "presentation" or table.select_one(_PAGE_STRUCTURE):
        return True
    rows = table.find_all("tr")
    if all(len(row.find_all(("td", "th"), limit=2)) < 2 for row in rows):
        return True
    return len(rows) == 1 and table.find(("p", "div", "ul", "ol")) is not None


def _backticks_around(code: str, at_least: int) -> str:
    return "`" * max(at_least, 1 + max(map(len, re.findall("`+", code)), default=0))


def _as_blocks(table: Tag) -> None:
    """Turn the rows and cells of a table that only lays out the page into plain blocks."""
    parts = [table]
    while parts:
        part = parts.pop()
        if part.name not in ("td", "th", "caption"):
            parts += part.find_all(_TABLE_PARTS[1:], recursive=False)
        part.name = "div"


def _language(pre: Tag) -> str:
    """The language of a code block, from the class names that highlighters put on it or around it."""
    holders = [pre.find("code"), pre, pre.parent, pre.parent and pre.parent.parent]
    names = " ".join(" ".join(each.get_attribute_list("class")) for each in holders if isinstance(each, Tag))
    found = _LANGUAGE.search(names)
    return found[1] if found and found[1] not in ("default", "none", "plaintext") else ""
