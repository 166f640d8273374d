"""Reads the lines and the language of a block of code."""

import re
from itertools import islice

from selectolax.lexbor import LexborNode

from mirrorsync.content.html_tree import BLOCK_TAGS, BREAK, UNSEEN_TAGS, ancestors, children
from mirrorsync.content.markdown.escaping import clean

_WITHOUT_OWN_TEXT = frozenset(("table", "tbody", "tr", "ol", "ul"))
_NAME = r"([\w+#.-]{1,30})(?![^\s;])"
_PREFIXED = re.compile(rf"(?:^|\s)(?:language-|(?:mw-)?highlight-(?:source-|lang-)?|type-(?=[a-z]+ *$)){_NAME}")
_ON_THE_CODE = re.compile(rf"(?:^|\s)(?:lang-|src-|brush:\s*|(?:sourceCode|hljs|syntaxhighlighter)\s+){_NAME}")
_ON_A_FIGURE = re.compile(rf"highlight {_NAME}")
_ATTRIBUTES = ("data-lang", "data-language", "data-code-language", "data-tagsearch-lang")
_NO_LANGUAGE = frozenset(("default", "none", "plaintext", "fallback", "numbersource", "nogutter", "hljs", "wrapper"))
_MAX_WRAPPERS = 9
_BESIDE_CODE = 4  # A wrapper may also hold a title, a button and line numbers.


def code_of(pre: LexborNode) -> str:
    """The text as it would be pasted. Highlighters end a line with a new line, a <br>, or the end of a block."""
    pieces = ["\n"]
    is_line_ended = False
    waiting: list[LexborNode | int] = [*reversed(children(pre))]
    while waiting:
        node = waiting.pop()
        if isinstance(node, int):  # The end of a block, which began after so many pieces.
            is_line_ended = node == len(pieces) or not pieces[-1].endswith("\n")
        elif node.is_text_node or node.tag == "br":
            text = "\n" if node.tag == "br" else clean(node.text_content or "").replace(BREAK, "")
            if text:
                pieces.append("\n" + text if is_line_ended and text[0] != "\n" else text)
                is_line_ended = False
        elif node.is_element_node and node.tag not in UNSEEN_TAGS:
            # Some pages put one example in two languages into one block.
            if node.tag in BLOCK_TAGS or (node.tag == "code" and node.prev is not None and node.prev.tag == "code"):
                if is_line_ended or not pieces[-1].endswith("\n"):
                    pieces.append("\n")
                is_line_ended = False
                waiting.append(len(pieces))
            waiting += reversed(_parts(node))
    return re.sub(r"\A(?:[ \t]*\n)+", "", "".join(pieces).replace("\xa0", " ")).rstrip()


def _parts(node: LexborNode) -> list[LexborNode]:
    """The children, without the white space that only lays out the source between blocks."""
    nodes = children(node)
    if node.tag in _WITHOUT_OWN_TEXT or (node.tag in BLOCK_TAGS and any(each.tag == "div" for each in nodes)):
        return [each for each in nodes if not each.is_text_node or each.text().strip()]
    return nodes


def language_of(pre: LexborNode) -> str:
    """From the names that highlighters put on the code, or on the elements that only wrap it."""
    own = [node for node in islice(pre.traverse(), 3) if node.tag in ("pre", "code", "table", "div")][::-1]
    wrappers = []
    for node in islice(ancestors(pre), _MAX_WRAPPERS):
        if node.tag in ("body", "main", "article", "section") or any(islice(node.iter(), _BESIDE_CODE, None)):
            break
        wrappers.append(node)
    for number, node in enumerate((*own, *wrappers)):
        attributes = node.attributes
        patterns = [_PREFIXED, *[_ON_THE_CODE] * (number < len(own)), *[_ON_A_FIGURE] * (node.tag == "figure")]
        names = [attributes.get(name) or "" for name in _ATTRIBUTES]
        names += (name for pattern in patterns for name in pattern.findall(attributes.get("class") or ""))
        for name in map(str.lower, names):
            if re.fullmatch(_NAME, name) and name not in _NO_LANGUAGE:
                return name
    return ""
