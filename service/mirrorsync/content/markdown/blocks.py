"""Walks a simplified page, and writes its headings, paragraphs, lists, quotes, code and tables."""

import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import count, islice, pairwise
from typing import TypeAlias, TypeVar

from ada_url import join_url
from selectolax.lexbor import LexborNode

from mirrorsync.content.errors import Unreadable
from mirrorsync.content.html_tree import (
    BLOCK_TAGS,
    FORMULA_TAG,
    HEADING_TAGS,
    UNSEEN_TAGS,
    ancestors,
    children,
    classes_of,
    short_text,
)
from mirrorsync.content.images import image_address
from mirrorsync.content.markdown import escaping
from mirrorsync.content.markdown.code import code_of, language_of
from mirrorsync.content.markdown.paragraphs import Paragraph, Style
from mirrorsync.content.tables import Table, read_table

_Result = TypeVar("_Result")
# A step yields each child that is to be written before it goes on. So no depth of nesting overflows Python's stack.
_Step: TypeAlias = Generator[tuple[LexborNode, Style], None, _Result]

_SCHEMES = ("http://", "https://", "mailto:", "tel:", "ftp://")
_SKIPPED_TAGS = UNSEEN_TAGS | {"select", "rp"}
_CODE_TAGS = frozenset(("code", "kbd", "samp", "tt"))
_STARS = {"i": 1, "em": 1, "b": 2, "strong": 2}
_AROUND = {"q": "“”", "rt": "()", "label": "  ", "button": "  ", "text": "  ", "output": "  "}
_LABEL_NAME = re.compile(r"(?<![a-z])(?:tab|badge|tag|label|chip|pill|btn)s?(?![a-z])", re.IGNORECASE)
_ANY, _WORDS, _NEW_WORD = re.compile(r"\S\S"), re.compile(r"\w\w"), re.compile(r"\d\d|[a-z][A-Z]")
_PAGING_LINKS = "a[rel~=next i], a[rel~=prev i], a[accesskey=n i], a[accesskey=p i]"
_PAGING_NAME = re.compile(r"\b(?:nav|pager|pagina|header\b)", re.IGNORECASE)
_MAX_PAGING_LINKS, _PAGING_DEPTH, _MAX_PAGING_TEXT = 20, 6, 400
_MAX_NESTING = 20  # Of lists and quotes, each of which indents all that it holds.
_MAX_ADDED = 50_000_000  # Characters that a copy may gain by full addresses and repeated cells.


def convert(roots: list[LexborNode], base: str, *, plain: bool) -> str:
    """Convert the elements, which this changes. Links are made absolute, counting from `base`. Raises Unreadable."""
    for root in roots:
        for bar in _paging_bars(root):
            bar.decompose(recursive=False)
    return _Writer(base, plain).write(roots)


def _paging_bars(root: LexborNode) -> list[LexborNode]:
    """The bars of links to the previous and the next page, which older manuals do not mark as `<nav>`."""
    bars = {}
    for link in root.css(_PAGING_LINKS)[:_MAX_PAGING_LINKS]:
        for holder in islice(ancestors(link), _PAGING_DEPTH):
            if holder.mem_id == root.mem_id or len(holder.text(strip=True)) > _MAX_PAGING_TEXT:
                break
            if _PAGING_NAME.search(holder.attrs.get("class") or "") and not holder.css_first(", ".join(HEADING_TAGS)):
                bars[holder.mem_id] = holder
    return list(bars.values())


class _Item(str):
    """A written item of a list, which needs no blank line before the next."""


class _Writer:
    def __init__(self, base: str, plain: bool) -> None:
        self._base, self._plain = base, plain
        self._blocks: list[str] = []
        self._paragraph = Paragraph(plain)
        self._numbers: Iterator[int] | None = None
        self._nesting = self._added = 0
        self._line_holder = ""
        """The tag of the cell or heading that is being written. Each is one line, and can hold no block."""

    def write(self, roots: list[LexborNode]) -> str:
        for root in roots:
            steps = [self._inside(root, Style()) if root.tag in _SKIPPED_TAGS else self._element(root, Style())]
            while steps:
                if child := next(steps[-1], None):
                    steps.append(self._element(*child))
                else:
                    steps.pop()
            self._end_paragraph()
        return "\n\n".join(self._blocks)

    def _inside(self, node: LexborNode, style: Style) -> _Step[None]:
        before = None
        for child in children(node):
            if child.is_text_node:
                self._add(child.text_content or "", style)
            elif child.is_element_node and child.tag not in _SKIPPED_TAGS:
                if before is not None and before.is_element_node and style.kind == "text":
                    self._paragraph.part(_gap_between(before, child, node))
                yield child, style
            before = child

    def _blocks_inside(self, node: LexborNode, style: Style, line_holder: str = "") -> _Step[list[str]]:
        self._end_paragraph()
        outer, self._blocks = (self._blocks, self._line_holder), []
        self._line_holder = self._line_holder or line_holder
        self._nesting += 1
        yield from self._inside(node, style)
        self._end_paragraph()
        self._nesting -= 1
        blocks, (self._blocks, self._line_holder) = self._blocks, outer
        return blocks

    def _add(self, text: str, style: Style) -> None:
        self._paragraph.add(escaping.clean(text), style)
        self._count(len(style.target))

    def _count(self, added: int) -> None:
        self._added += added
        if self._added > _MAX_ADDED:
            raise Unreadable(f"its links and spanning cells would add over {_MAX_ADDED:,} characters to the copy")

    def _end_paragraph(self) -> None:
        text = "\n".join(self._paragraph.take_lines()).strip()
        if not (self._plain or self._line_holder):
            text = escaping.escape_line_starts(text)
        for paragraph in re.split("\n\n+", text) if text else ():
            self._blocks.append(paragraph if self._plain or self._line_holder else paragraph.replace("\n", "  \n"))

    def _element(self, node: LexborNode, style: Style) -> _Step[None]:
        tag = node.tag or ""
        if tag in BLOCK_TAGS:
            self._end_paragraph()
            yield from self._block(node, tag, style)
            self._end_paragraph()
        elif tag == "br":
            self._paragraph.break_line()
        elif tag == "img":
            self._image(node, style)
        elif tag == FORMULA_TAG:
            self._formula(node.text(), style)
        elif tag in _AROUND:
            self._add(_AROUND[tag][0], style)
            yield from self._inside(node, style)
            self._add(_AROUND[tag][1], style)
        elif tag == "a":
            yield from self._link(node, style)
        else:
            yield from self._inside(node, _styled(tag, style))

    def _link(self, link: LexborNode, style: Style) -> _Step[None]:
        href = link.attrs.get("href") or ""
        if href.startswith("#") and (label := short_text(link)) and not any(map(str.isalnum, label)):
            return  # The ¶ or # that links to a heading.
        if style.kind != "code" and not (href.startswith("#") and self._line_holder in HEADING_TAGS):
            style = style._replace(target=self._absolute(href))
        yield from self._inside(link, style)

    def _image(self, image: LexborNode, style: Style) -> None:
        label, target = " ".join(escaping.clean(image.attrs.get("alt") or "").split()), ""
        if not self._plain and style.kind == "text" and image.attrs.get("width") not in ("0", "1"):  # A counting pixel.
            target = self._absolute(image_address(image))
        if target:
            self._count(len(target))
            self._add(f"![{escaping.escape_inline(label)}]({escaping.escape_target(target)})", _as_markup(style))
        elif label:
            self._add(f" {label} ", style)

    def _formula(self, text: str, style: Style) -> None:
        mark, tex = "$$" if text.startswith("$$") else "$", escaping.clean(text).strip("$")
        if mark == "$$":
            self._end_paragraph()
        self._add(mark + (tex if self._plain else escaping.escape_tex(tex)) + mark, _as_markup(style))
        if mark == "$$":
            self._end_paragraph()

    def _absolute(self, address: str) -> str:
        """The address in full, or nothing if it is broken or could run a script."""
        with suppress(ValueError):
            if address.strip() and (target := str(join_url(self._base, address))).startswith(_SCHEMES):
                return target
        return ""

    def _block(self, node: LexborNode, tag: str, style: Style) -> _Step[None]:
        if tag in ("pre", "xmp", "listing"):
            self._code(node)
        elif tag == "dt" and "sig" in classes_of(node):  # A function's signature is code, so that a search finds it.
            yield from self._inside(node, style._replace(kind="code"))
        elif self._nesting >= _MAX_NESTING:
            yield from self._inside(node, style)
        elif tag in ("ul", "ol", "menu"):
            yield from self._list(node, style)
        elif tag == "li":
            yield from self._item(node, style)
        elif tag == "tr" and self._line_holder:
            blocks = yield from self._blocks_inside(node, style)
            self._blocks += ["; ".join(blocks)] if blocks else []
        elif self._line_holder:
            yield from self._inside(node, style)
        elif tag in HEADING_TAGS:
            if text := " ".join((yield from self._blocks_inside(node, style, tag))).replace("\n", " "):
                closed = re.sub(r"(?<!\S)#+$", r"\\\g<0>", text)
                self._blocks.append(text if self._plain else f"{'#' * int(tag[1])} {closed}")
        elif tag == "blockquote":
            if text := "\n\n".join((yield from self._blocks_inside(node, style))):
                self._blocks.append("\n".join(f"> {line}" if line else ">" for line in text.split("\n")))
        elif tag == "table" and (table := read_table(node)):
            yield from self._table(node, table, style)
        elif tag == "hr":
            self._blocks.append("---")
        else:
            yield from self._inside(node, style)

    def _code(self, pre: LexborNode) -> None:
        if not (code := code_of(pre)):
            return
        if self._plain:
            self._blocks.append(code)
        elif self._line_holder:
            self._blocks.append(
                "\n".join(line.rstrip() and escaping.code_span(line.rstrip()) for line in code.split("\n"))
            )
        else:
            self._blocks.append(escaping.fenced(code, language_of(pre)))

    def _list(self, node: LexborNode, style: Style) -> _Step[None]:
        outer, self._numbers = self._numbers, None
        if node.tag == "ol":
            step = -1 if "reversed" in node.attrs else 1
            first = 1 if step > 0 else sum(child.tag == "li" for child in node.iter())
            self._numbers = count(first if (start := _number(node, "start")) is None else start, step)
        blocks = yield from self._blocks_inside(node, style)
        self._numbers = outer
        if blocks:
            gaps = ("\n" if all(isinstance(each, _Item) for each in pair) else "\n\n" for pair in pairwise(blocks))
            self._blocks.append(blocks[0] + "".join(map(str.__add__, gaps, blocks[1:])))

    def _item(self, node: LexborNode, style: Style) -> _Step[None]:
        if self._numbers and (value := _number(node, "value")) is not None:
            self._numbers = count(value)
        marker, label = "- ", ""
        if self._numbers:
            number = max(next(self._numbers), 0)
            label = _in_letters(number, (node.parent or node).attrs.get("type"))
            marker = "- " if label else f"{number}. "
        outer, self._numbers = self._numbers, None
        blocks = yield from self._blocks_inside(node, style)
        self._numbers = outer
        if blocks and label:  # Markdown counts only in digits, but the text may refer to "(b)".
            blocks[:1] = [f"{label}. {blocks[0]}"] if blocks[0][0].isalpha() else [f"{label}.", blocks[0]]
        if blocks:
            text = blocks[0] + "".join(
                ("\n" if each.startswith(("- ", "1. ")) else "\n\n") + each for each in blocks[1:]
            )
            self._blocks.append(_Item(marker + re.sub("\n(?=[^\n])", "\n" + " " * len(marker), text)))

    def _table(self, node: LexborNode, table: Table, style: Style) -> _Step[None]:
        """Markdown has no spans, so a cell is repeated in each of its columns and rows, and headings are joined."""
        banners = [row[0] for row in table.head if table.is_banner(row) and row[0] is not None]
        for caption in (*(child for child in node.iter() if child.tag == "caption"), *banners):
            yield caption, style
        texts: dict[int, str] = {}

        def text_of(cell: LexborNode) -> _Step[str]:
            if cell.mem_id in texts:
                self._count(len(texts[cell.mem_id]))
            else:
                text = "\n".join((yield from self._blocks_inside(cell, style, "td")))
                texts[cell.mem_id] = text.replace("|", "\\|").replace("\n", " " if self._plain else "<br>")
            return texts[cell.mem_id]

        rows: list[list[str]] = [[], ["---"] * table.width]
        for column in range(table.width):
            headings = []
            for heading in table.headings(column):
                headings.append((yield from text_of(heading)))
            rows[0].append(" / ".join(filter(None, headings)))
        for row in table.body:
            cells = []
            for cell in row[:1] if table.is_banner(row) else row:
                cells.append("" if cell is None else (yield from text_of(cell)))
            if any(cells):
                self._count(3 * table.width)
                rows.append(cells + [""] * (table.width - len(cells)))
        if any(rows[0]) or rows[2:]:
            self._blocks.append("\n".join(f"| {' | '.join(cells)} |" for cells in rows))


def _styled(tag: str, style: Style) -> Style:
    if tag in _CODE_TAGS:
        return style._replace(kind="code")
    if tag in ("del", "s", "strike"):
        return style._replace(is_struck=True)
    return style._replace(stars=style.stars | _STARS[tag]) if tag in _STARS and style.kind == "text" else style


def _as_markup(style: Style) -> Style:
    return style._replace(kind="markup")


def _number(node: LexborNode, attribute: str) -> int | None:
    value = (node.attrs.get(attribute) or "").strip()
    return int(value) if re.fullmatch("[0-9]{1,8}", value) else None


def _in_letters(number: int, kind: str | None) -> str:
    """The number as a list of type "a" or "i" shows it, up to z and xxxix. Otherwise nothing."""
    label = ""
    if kind in ("a", "A") and 0 < number <= 26:
        label = chr(ord("a") + number - 1)
    elif kind in ("i", "I") and number < 40:
        label = "x" * (number // 10) + ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")[number % 10]
    return label.upper() if kind in ("A", "I") else label


def _gap_between(first: LexborNode, second: LexborNode, parent: LexborNode) -> re.Pattern[str]:
    """Which characters must not meet where two elements do. A style sheet sets labels apart, but not a word's parts."""
    if first.tag != second.tag:
        return _NEW_WORD
    if second.tag == "a":
        return _NEW_WORD if first.attrs.get("href") == second.attrs.get("href") else _ANY
    names = " ".join(node.attrs.get(name) or "" for node in (second, parent) for name in ("class", "role"))
    if "-" in (second.tag or "") or _LABEL_NAME.search(names):
        return _ANY
    is_in_prose = parent.tag not in BLOCK_TAGS or parent.tag == "p" or parent.tag in HEADING_TAGS
    return _WORDS if second.tag == "kbd" or not (is_in_prose or len(short_text(second) or "") == 1) else _NEW_WORD
