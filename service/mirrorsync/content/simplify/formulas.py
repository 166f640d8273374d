"""Writes each formula once, as TeX between dollar signs, and marks raised and lowered text as TeX does."""

import re

from selectolax.lexbor import LexborHTMLParser, LexborNode

from mirrorsync.content.html_tree import (
    FORMULA_TAG,
    UNSEEN_TAGS,
    classes_of,
    element,
    is_within,
    outermost,
    put_in_place,
    short_text,
)
from mirrorsync.content.simplify.mathml import tex_of_mathml

# Each selector of a list takes a test of every element, so they are grouped with :is().
_DRAWN = (
    "math, mjx-container, script[type^='math/tex' i], "
    "[class*=at]:is(span.katex-display, span.katex, .mwe-math-element), "
    "img:is(.math, .latex, .tex, .formulaInl, .formulaDsp, .math > *, .math > p > *)"
)
_DISPLAYED = "[display=block], [display=true], .katex-display, [type*=display], img[class*=display], img.formulaDsp"
_TEX_ATTRIBUTES = ("alttext", "data-latex", "data-tex", "alt")
_TEX_HOLDERS = "[class*=mat]:is(.math, .arithmatex), div.stemblock, math-renderer"
_TYPESETTER = re.compile("[Mm]ath[Jj]ax|katex")
_NOT_TYPESET = UNSEEN_TAGS | {"pre", "code", "textarea", FORMULA_TAG}
_DELIMITED = re.compile(
    r"\\\((?P<inline>(?:[^\\]|\\[^()]){1,5000}+)\\\)|\\\[(?P<block>(?:[^\\]|\\[^\[\]]){1,5000}+)\\\]"
    r"|\$\$(?P<dollars>[^$]{1,5000}+)\$\$"
)
_WHOLE = re.compile(r"\s*\$([^$]+)\$\s*|\s*(\\begin\{.*\})\s*", re.DOTALL)
_COMMENT = re.compile(r"(?<!\\)%[^\n%]*+\n")
_STYLE_WRAPPER = re.compile(r"\{\\(?:display|text)style (.*)\}")

_SHIFTED = "sup, sub, span[style*=vertical-align]"
_SHIFT = re.compile(r"vertical-align\s*:\s*(sup|sub)")
_ONE_TERM = re.compile(r"[-+−]?[^\W_]+|[-+−]|\[[^\[\]]*\]|\([^()]*\)")
_SIGNS = "®™©℠*†‡°"  # These are raised as they are.


def loads_typesetter(page: LexborHTMLParser) -> bool:
    """Whether a script would typeset TeX that stands anywhere in the page's text."""
    return any(_TYPESETTER.search(each.attrs.get("src") or each.text()[:500]) for each in page.tags("script"))


def write_formulas(root: LexborNode, page: LexborHTMLParser, typesets_tex: bool) -> None:
    for node in outermost(root, _DRAWN):
        if tex := _tex_of(node):
            _drop_drawings_before(node)
            put_in_place(node, _formula(page, tex, is_displayed=node.css_first(_DISPLAYED) is not None))
        else:
            for part in node.css(".vlist > span"):  # KaTeX's drawing alone stacks the parts of a fraction or a power.
                part.insert_before(" ")
    holders = outermost(root, _TEX_HOLDERS)
    if typesets_tex:
        for holder in holders:  # For KaTeX, pandoc writes no delimiters.
            if classes_of(holder) & {"inline", "display"} and not any(holder.iter()):
                tex = holder.text()
                if tex.strip() and not _DELIMITED.search(tex):
                    put_in_place(holder, _formula(page, tex, is_displayed="display" in classes_of(holder)))
        _write_delimited(root, page)
    for holder in holders:
        if not any(holder.iter()) and (whole := _WHOLE.fullmatch(holder.text())):
            put_in_place(holder, _formula(page, whole[1] or whole[2], is_displayed=not whole[1]))
        else:
            _write_delimited(holder, page)


def _tex_of(node: LexborNode) -> str:
    if node.tag == "script":
        return node.text().strip()
    if source := node.css_first("annotation[encoding*=tex i]:not([encoding^=text i])"):
        return source.text().strip()
    for name in _TEX_ATTRIBUTES:
        if (holder := node.css_first(f"[{name}]")) and (tex := (holder.attrs.get(name) or "").strip()):
            return tex
    if math := node.css_first("math"):
        return tex_of_mathml(math).strip()
    return (node.attrs.get("aria-label") or "").strip()


def _drop_drawings_before(source: LexborNode) -> None:
    """MathJax 2 puts its preview and its drawing before the script that holds a formula."""
    before = source.prev if source.tag == "script" else None
    while before is not None:
        node, before = before, before.prev
        if node.is_element_node and (node.tag == FORMULA_TAG or "MathJax" not in (node.attrs.get("class") or "")):
            return
        if node.is_element_node:
            node.decompose(recursive=False)
        elif node.text().strip():
            return


def _write_delimited(holder: LexborNode, page: LexborHTMLParser) -> None:
    """Finds the TeX in the text that a script would typeset."""
    for node in [node for node in holder.traverse(include_text=True) if node.is_text_node]:
        text, done = node.text_content or "", 0
        if ("\\" not in text and "$$" not in text) or is_within(node, _NOT_TYPESET):
            continue
        for found in _DELIMITED.finditer(text):
            node.insert_before(text[done : found.start()])
            node.insert_before(_formula(page, found[found.lastgroup or 0], not found["inline"]), move=True)
            done = found.end()
        if done:
            node.replace_with(text[done:])


def _formula(page: LexborHTMLParser, tex: str, is_displayed: bool) -> LexborNode:
    tex = " ".join(_COMMENT.sub(" ", tex).split())
    if wrapped := _STYLE_WRAPPER.fullmatch(tex):  # MediaWiki adds it.
        tex = wrapped[1]
    mark = "$$" if is_displayed else "$"
    return element(page, FORMULA_TAG, mark + tex.strip("$ ") + mark)


def mark_raised_and_lowered(root: LexborNode) -> None:
    """Writes 10^6 and x_(n+1). Unicode's raised digits would not do, since search indexes turn 10⁶ into 106."""
    for node in reversed(root.css(_SHIFTED)):
        shift = _SHIFT.search(node.attrs.get("style") or "")
        kind = shift[1] if shift else node.tag
        if kind not in ("sup", "sub") or node.parent is None:
            continue
        text = short_text(node)
        if text is None or text.strip(_SIGNS):
            is_one_term = _ONE_TERM.fullmatch(text or "") and not _next_character(node).isalnum()
            node.insert_before(("^" if kind == "sup" else "_") + ("" if is_one_term else "("))
            node.insert_after("" if is_one_term else ")")
        node.unwrap(delete_empty=True)


def _next_character(node: LexborNode) -> str:
    """The first character after the node, looking past the end of the inline markup around it."""
    while node.next is None and node.parent is not None and node.parent.tag in ("a", "b", "em", "i", "span", "strong"):
        node = node.parent
    after = node.next
    while after is not None and not after.is_text_node:
        after = after.first_child or after.next
    return (after.text_content or "")[:1] if after is not None else ""
