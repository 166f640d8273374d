"""Keeps text, code, formulas and addresses from being read as markup."""

import re

_UNWANTED = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\xad\u200b\u2060\ud800-\udfff\ufdd0-\ufdef\ufeff\ufffe\uffff]")
# A piece of text may go on in the next, so its end counts as whatever would make markup.
_INLINE_MARKUP = re.compile(
    r"[\\`*\[\]]|(?<![^\W_])_|_(?![^\W_])|<(?=[\w/!?]|$|[^\s<>@]{1,64}@)"
    r"|&(?=#?\w*+(?:;|$))|(?<=\S)~|~(?=~|$)"
)
_BLOCK_MARKUP = re.compile(
    r"^([ \t]*)(?:(#{1,6}(?=\s|$)|>|[-+](?=\s|$)|[-=:|](?=[-=:| \t]*$))|(\d{1,9})([.)])(?=\s|$))", re.M
)
_IN_TARGET = str.maketrans({char: f"%{ord(char):02X}" for char in "() <>|\\`"})
_MARKUP_IN_TEX = re.compile(r"<(?=\S)|\](?=[(:\[])|!(?=\[)")


def clean(text: str) -> str:
    """Drop control characters and invisible breaks. It comes before escaping, since it joins what they part."""
    return _UNWANTED.sub("", text)


def escape(text: str) -> str:
    """Escape what Markdown would read as markup, and no more, so that `snake_case` stays searchable."""
    return escape_line_starts(escape_inline(text))


def escape_inline(text: str) -> str:
    return _INLINE_MARKUP.sub(r"\\\g<0>", text)


def escape_line_starts(text: str) -> str:
    return _BLOCK_MARKUP.sub(lambda found: f"{found[1]}{found[3] or ''}\\{found[2] or found[4]}", text)


def escape_target(address: str) -> str:
    return address.translate(_IN_TARGET)


def escape_tex(tex: str) -> str:
    """A backslash would change the formula. But TeX ignores a space, and sets a backtick as a quote."""
    return _MARKUP_IN_TEX.sub(r"\g<0> ", tex).replace("`", "‘")


def code_span(code: str) -> str:
    mark = _backticks_around(code, at_least=1)
    padding = " " * ("`" in code)
    return f"{mark}{padding}{code}{padding}{mark}"


def fenced(code: str, language: str) -> str:
    fence = _backticks_around(code, at_least=3)
    return f"{fence}{language}\n{code}\n{fence}"


def _backticks_around(code: str, at_least: int) -> str:
    return "`" * max(at_least, 1 + max(map(len, re.findall("`+", code)), default=0))
