"""Seeded random pages, made of the tags, attributes and characters that the readers of HTML act on."""

import random

_NAMES = """
a article aside b base blockquote body br button caption code col dd del details dialog div div div dl dt em figure
font footer form frameset h1 h2 head header hr html i iframe img input kbd label li main math mfrac mi mo mroot
msubsup msup mtable annotation nav noscript ol option p p pre pre q rt ruby script section select semantics slot span
span strong style sub summary sup svg table table tbody td td template textarea tfoot th thead time title tr tr ul
x-box
"""
_PAIRS = """
hidden hidden=until-found style='display:none' role=region role=tabpanel role=main role=presentation role=img
role=table role=row role=cell aria-expanded aria-expanded=false aria-controls=a aria-controls aria-hidden=true
aria-label='`<b>*' aria-label id=a id=S:0 class class=sidebar class=highlight class=katex class='math&#32;display'
class=linenos class=ln class=line class=sig class='language-`x' class=pager rel=next href=#a href=/b href
href=javascript:go() href='//[' href='mailto:`<a&#32;b>' src=data:, src=a.png srcset data-src=b.png alt='](x)<i>' alt
colspan=2 rowspan=2 rowspan=0 colspan=99999999999 colspan=² start=-1 start=7 reversed value=x type=checkbox checked
type=math/tex encoding=application/x-tex display=block datetime=2026 datetime shadowrootmode=open name=a slot=a
title=Yes open
"""
_TAGS, _ATTRIBUTES = _NAMES.split(), _PAIRS.split()
_TEXTS = [
    *"\n\t\r\0\x01\x0c\x1e\x1f\x85\xa0\u200c\u2028\u2029\ufdd0\ufdd2\ufdd4 !#$&()*+-.:=>[\\]^_`|~",
    *("word", "Fee 10", "1", "1.", "    ", "\n\n", "```", "~~~", "---", "© 2026", "<!-- a -->", "&lt;", "&amp;lt;"),
    *("&lt;img src=x onerror=go()&gt;", "img src=x&gt;", "[a](javascript:go())", "(javascript:go())", "[a]: /b"),
]


def random_page(seed, depth=0):
    """Markup that is nested at random, with some tags left open. From a depth of 6 on, it is only text."""
    draw = random.Random(seed)

    def nodes(depth):
        return "".join(node(depth) for _ in range(draw.randint(1, 4)))

    def node(depth):
        if draw.random() < 0.1 + depth / 6:
            return "".join(draw.choices(_TEXTS, k=draw.randint(1, 3)))
        tag, attributes = draw.choice(_TAGS), " ".join(draw.choices(_ATTRIBUTES, k=draw.randint(0, 2)))
        inside = nodes(depth + 1)
        if tag == "table":
            cells = (f"<td {draw.choice(_ATTRIBUTES)}>{node(depth + 1)}" for _ in range(draw.randint(1, 6)))
            inside = "".join("<tr>" * (draw.random() < 0.4) + cell for cell in cells)
        return f"<{tag} {attributes}>{inside}" + f"</{tag}>" * (draw.random() < 0.9)

    return nodes(depth).encode()
