"""Writes MathML as TeX, for pages that give no TeX of their own."""

from selectolax.lexbor import LexborNode

_LAYOUTS = {
    "msup": "{0}^{{{1}}}",
    "msub": "{0}_{{{1}}}",
    "msubsup": "{0}_{{{1}}}^{{{2}}}",
    "munderover": "{0}_{{{1}}}^{{{2}}}",
    "mover": r"\overset{{{1}}}{{{0}}}",
    "munder": r"\underset{{{1}}}{{{0}}}",
    "mfrac": r"\frac{{{0}}}{{{1}}}",
    "mroot": r"\sqrt[{1}]{{{0}}}",
}
_WRAPPERS = {
    "msqrt": (r"\sqrt{", "", "}"),
    "mtable": (r"\begin{matrix}", r" \\ ", r"\end{matrix}"),
    "mtr": ("", " & ", ""),
    "mmultiscripts": ("", " ", ""),
}
_UNSEEN = ("annotation", "annotation-xml", "mphantom", "script", "style")
_AS_TEX = str.maketrans({"\\": r"\backslash ", "\u2061": " "} | {char: f"\\{char}" for char in "{}%#&$_"})
_AS_TEX |= dict.fromkeys(range(0x2062, 0x2065), "")  # The invisible signs for times, a comma and plus.
_MAX_DEPTH = 100


def tex_of_mathml(node: LexborNode, depth: int = 0) -> str:
    tag = node.tag or ""
    elements = [child for child in node.iter() if child.is_element_node and child.tag not in _UNSEEN]
    if not elements or depth > _MAX_DEPTH:
        text = node.text(deep=depth > _MAX_DEPTH).strip().translate(_AS_TEX)
        return rf"\text{{ {text} }}" if tag == "mtext" and text else text
    parts = [tex_of_mathml(child, depth + 1) for child in elements]
    if (layout := _LAYOUTS.get(tag)) and len(parts) == (3 if "{2}" in layout else 2):
        if tag == "mfrac" and (node.attrs.get("linethickness") or "1").rstrip("ptxem") == "0":
            layout = r"{{{0} \atop {1}}}"
        elif layout.startswith("{0}") and elements[0].tag in _LAYOUTS:
            parts[0] = f"{{{parts[0]}}}"
        return layout.format(*parts)
    if tag == "mfenced":
        return f"{node.attrs.get('open', '(') or ''}{','.join(parts)}{node.attrs.get('close', ')') or ''}"
    start, between, end = _WRAPPERS.get(tag, ("", "", ""))
    return start + between.join(parts) + end
