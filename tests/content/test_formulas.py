import pytest

from tests.support.copies import markdown_of
from tests.support.fingerprints import differ

MATHML = "<mi>q</mi><mo>=</mo><msup><mi>z</mi><mn>2</mn></msup>"
ANNOTATED = (
    f"<math><semantics><mrow>{MATHML}</mrow><annotation encoding=application/x-tex>q=z^{{2}}</annotation></math>"
)


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("10<sup>6</sup> rows", "10^6 rows"),
        ("10<sup>-6</sup>, 2<sup>n + 1</sup>, 2<sup>2<sup>n</sup></sup>", "10^-6, 2^(n + 1), 2^(2^n)"),
        ("H<sub>2</sub>O and 101<sub>2</sub>", "H_(2)O and 101_2"),
        ("<b>x<sup>2</sup></b><i>5</i>", "x^(2)5"),
        ("10<span style='vertical-align: super'>6</span>", "10^6"),
        ("Brand<sup>®</sup> fee<sup></sup>", "Brand® fee"),
        ("<s>25</s>19", "~~25~~ 19"),
        ("<span>25</span><span>99</span> <span>un</span><span>done</span>", "25 99 undone"),
        ("<label>C++</label><label>.NET</label>", "C++ .NET"),
        ("<span role=tab>pip</span><span role=tab>conda</span>", "pip conda"),
        ("<div><span>pip</span><span>conda</span></div>", "pip conda"),
        ("<div><span>H</span><span>i</span></div>", "Hi"),
    ],
)
def test_neighbours_stay_apart_and_words_stay_whole(html, text):
    assert markdown_of(f"<p>{html}", "text") == text


def test_raised_text_differs_from_lowered_text():
    assert differ("<p>10<sup>6</sup>", "<p>10<sub>6</sub>")


@pytest.mark.parametrize(
    "formula",
    [
        f"<math>{MATHML}</math>",
        ANNOTATED,
        f"<span class=katex><span class=katex-mathml>{ANNOTATED}</span><span class=katex-html>q=z2</span></span>",
        f"<mjx-container><svg><text>q</text></svg><mjx-assistive-mml><math>{MATHML}</math></mjx-container>",
        "<span class=MathJax_Preview>q=z2</span><span class=MathJax><math><mi>q</math></span>"
        "<script type=math/tex>q=z^{2}</script>",
        f"<span class=mwe-math-element><span style='display: none'>{ANNOTATED}</span>"
        "<img src=/f.svg alt='{\\displaystyle q=z^{2}}'></span>",
        "<img class=math src=/f.png alt='q=z^{2}'>",
        "<span class=arithmatex>\\(q=z^{2}\\)</span>",
        "<math-renderer>$q=z^{2}$</math-renderer>",
        "\\(q=z^{2}\\)<script src=/MathJax.js></script>",
        "<span class='math inline'>q=z^{2}</span><script src=/katex.js></script>",
    ],
    ids=lambda formula: formula[:30],
)
def test_a_formula_is_given_once_in_its_sentence_and_counts(formula):
    page = f"<p>We know {formula} for all."
    assert markdown_of(page) == "We know $q=z^{2}$ for all."
    assert differ(page, page.replace("2", "3"))


def test_a_displayed_formula_is_a_paragraph():
    html = "<p>So<math display=block><mfrac><mn>1</mn><msqrt><mi>x</mi></msqrt></mfrac></math>holds"
    assert markdown_of(html) == "So\n\n$$\\frac{1}{\\sqrt{x}}$$\n\nholds"
    assert markdown_of("<div class=math>\\[a \\\\[2pt] % why\n b\\]</div>") == "$$a \\\\[2pt] b$$"


def test_a_formula_that_never_ends_is_text():
    assert markdown_of("<div class=math>\\[" + "\\" * 200, "text") == "\\[" + "\\" * 200


def test_text_is_no_formula_on_a_page_that_typesets_none():
    assert (
        markdown_of("<div class=math><p>Pay $$5 or $6</div><p>Write \\(a\\)", "text")
        == "Pay $$5 or $6\n\nWrite \\(a\\)"
    )
