"""Gathers the styled text of a paragraph, and writes it with marks that are sure to open and close."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

from mirrorsync.content.markdown.escaping import code_span, escape_inline, escape_target

_SPACES, _WORD = re.compile(r"\s+"), re.compile(r"\w")


class Style(NamedTuple):
    target: str = ""
    is_struck: bool = False
    stars: int = 0
    """1 for italic, 2 for bold, and 3 for both."""
    kind: Literal["text", "code", "markup"] = "text"


_Run: TypeAlias = tuple[Style, str]


class Paragraph:
    def __init__(self, plain: bool) -> None:
        self._plain = plain
        self._lines: list[list[_Run]] = [[]]
        self._gap: re.Pattern[str] | None = None

    def add(self, text: str, style: Style) -> None:
        runs, text = self._lines[-1], _SPACES.sub(" ", text)
        last = runs[-1][1][-1] if runs else " "
        if last == " ":
            text = text.removeprefix(" ")
        if text:
            if self._gap and self._gap.fullmatch(last + text[0]):
                runs.append((Style(), " "))
            runs.append((style, text))
            self._gap = None

    def part(self, characters: re.Pattern[str]) -> None:
        """Puts a space here if the two characters that would meet match the pattern."""
        self._gap = characters

    def break_line(self) -> None:
        self._lines.append([])

    def take_lines(self) -> list[str]:
        """The lines so far, some of which may be empty. The paragraph then starts anew."""
        lines, self._lines = self._lines, [[]]
        return [self._linked(runs).strip() if runs else "" for runs in lines]

    def _linked(self, runs: list[_Run]) -> str:
        pieces = [""]
        for target, group in groupby(runs, lambda run: run[0].target):
            text = self._struck(group)
            if target and (label := text.strip()):
                if self._plain:
                    link = label if label == target else f"{label} <{target}>"
                else:
                    link = f"[{label}]({escape_target(target)})"
                    if pieces[-1].endswith("!") and text[0] != " ":  # Or else it would be an image.
                        pieces[-1] = pieces[-1][:-1] + "\\!"
                text = text.replace(label, link, 1)
            pieces.append(text)
        return _joined(pieces)

    def _struck(self, runs: Iterable[_Run]) -> str:
        """Also plain text shows what is struck out, since an old price would otherwise pass for the price."""
        pieces = [(key, self._emphasised(group)) for key, group in groupby(runs, lambda run: run[0].is_struck)]
        written: list[str] = []
        for number, (is_struck, text) in enumerate(pieces):
            if is_struck and (core := text.strip()):
                before, after = _neighbours(written, text, pieces[number + 1 : number + 2])
                text = text.replace(core, f"{' ' * before.isalnum()}~~{core}~~{' ' * after.isalnum()}", 1)
            written.append(text)
        return _joined(written)

    def _emphasised(self, runs: Iterable[_Run]) -> str:
        """Emphasis that CommonMark would not read as such is left out, so that no stray stars appear."""
        if self._plain:
            return "".join(text for _, text in runs)
        pieces = [(stars, _escaped(group)) for stars, group in groupby(runs, lambda run: run[0].stars)]
        written: list[str] = []
        for number, (stars, text) in enumerate(pieces):
            if stars and _WORD.search(core := text.strip()):
                before, after = _neighbours(written, text, pieces[number + 1 : number + 2])
                if before != "*" and _can_flank(core[0], before) and _can_flank(core[-1], after):
                    text = text.replace(core, "*" * stars + core + "*" * stars, 1)
            written.append(text)
        return _joined(written)


def _escaped(runs: Iterable[_Run]) -> str:
    pieces = []
    for kind, group in groupby(runs, lambda run: run[0].kind):
        styles, texts = zip(*group, strict=True)
        text = "".join(texts)
        # At a line's start, a link with this in its label would be read as the definition of one.
        if kind == "text" or (kind == "code" and styles[0].target and "]:" in text):
            text = escape_inline(text)
        elif kind == "code" and (code := text.strip()):
            text = text.replace(code, code_span(code), 1)
        pieces.append(text)
    return _joined(pieces)


def _neighbours(written: list[str], text: str, following: Sequence[tuple[int, str]]) -> tuple[str, str]:
    """The characters before and after the words of a piece."""
    before = written[-1][-1] if written and text[0] != " " else " "
    return before, following[0][1][0] if following and text[-1] != " " else " "


def _can_flank(inner: str, outer: str) -> bool:
    return inner.isalnum() or not outer.isalnum()


def _joined(pieces: list[str]) -> str:
    """The backticks of two code spans must not meet, or they would close neither."""
    before = ["", *pieces]
    return "".join(" " * (last[-1:] == piece[:1] == "`") + piece for last, piece in zip(before, pieces, strict=False))
