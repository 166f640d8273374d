import pytest

from tests.support.copies import code_of, rows_of
from tests.support.fingerprints import differ

LINES = ["if ready:", "", "    start(<b>2</b>)"]
CODE = "\n".join(LINES)


def each(line, between=""):
    return between.join(line.format(number=number, code=code) for number, code in enumerate(LINES, 8))


LAYOUTS = {
    "Pygments, inline": "<div class=highlight-python><pre>" + each("<span class=linenos>{number}</span>{code}", "\n"),
    "Pygments, table": "<div class=highlight-python><div class=highlight><table class=highlighttable><tr>"
    f"<td class=linenos><div><pre>8\n9\n10</pre></div><td class=code><div><pre>{CODE}</pre></div></table>",
    "Chroma, inline": "<pre class=chroma><code data-lang=python>"
    + each("<span class=line><span class=ln>{number}</span><span class=cl>{code}\n</span></span>"),
    "Chroma, styles": "<pre><code class=language-python>"
    + each("<span style=display:flex><span style=user-select:none> {number}</span><span>{code}\n</span></span>"),
    "Chroma, table": f"<table><tr><td><pre>8\n9\n10</pre><td><pre><code data-lang=python>{CODE}</code></pre></table>",
    "Rouge": "<div class='language-python highlighter-rouge'><pre><code><table><tr><td class='gutter gl'>"
    f"<pre>8\n9\n10</pre><td class=code><pre>{CODE}</pre></table></code></pre></div>",
    "Hexo": "<figure class='highlight python'><table><tr>"
    f"<td class=gutter><pre>{each('<span>{number}</span><br>')}</pre>"
    f"<td class=code><pre>{each('<span class=line>{code}</span><br>')}</pre></table></figure>",
    "highlight.js": "<pre><code class='hljs python'><table>"
    + each("<tr><td class=hljs-ln-numbers><div data-line-number={number}></div><td>{code}"),
    "gist": "<table data-tagsearch-lang=Python>"
    + each("<tr>\n <td class=blob-num>{number}</td>\n <td class=blob-code>{code}</td>\n</tr>", "\n"),
    "Docusaurus": "<pre class='prism-code language-python'><code>"
    + each("<div class=token-line><span class=codeLineNumber_x></span><span>{code}</span><br></div>"),
    "Shiki": f"<div class=language-python><pre><code>{each('<span class=line>{code}</span>', chr(10))}</code></pre>"
    f"<div class=line-numbers-wrapper>{each('<span>{number}</span><br>')}</div></div>",
    "lines by a style sheet": f"<pre data-language=python>{each('<span class=line>{code}</span>')}",
    "Expressive Code": "<pre data-language=python><code>"
    + each("<div class=ec-line><div class=gutter><div class=ln>{number}</div></div><div class=code>{code}</div></div>"),
    "prettify": f"<pre class='prettyprint lang-python'><ol class=linenums>{each('<li>{code}</li>')}</ol></pre>",
    "SyntaxHighlighter": "<div class=language-python><table><tr>"
    f"<td class=gutter>{each('<div class=line>{number}</div>')}"
    "<td class=code><div>" + each("<div class=line><code>{code}</code></div>").replace("    ", "&nbsp;" * 4),
    "CodeMirror": f"<div class=cm-content data-language=python>{each('<div class=cm-line>{code}<br></div>')}</div>",
    "pandoc": "<pre class='sourceCode numberSource python'><code class='sourceCode python'>"
    + each("<span><a href=#l{number} aria-hidden=true></a>{code}</span>", "\n"),
    "two blocks": f"<div class=lineno><pre>8\n9\n10</pre></div><div class=language-python><pre>{CODE}</pre></div>",
    "no pre": f"<code class=language-python style=white-space:pre>{CODE}</code>",
    "in a list, in bold": f"<ul><li><b><pre class=language-python>{CODE}<button>Copy</button></pre></b></ul>",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_code_keeps_its_lines_indentation_and_language_without_numbers(layout):
    html = LAYOUTS[layout]
    assert code_of(html) == [("python", "if ready:\n\n    start(2)\n")]
    assert not differ(html, html.replace("10", "11"))
    assert differ(html, html.replace("    ", "  ").replace("&nbsp;" * 4, ""))


def test_numbers_that_are_code_or_data_stay():
    assert code_of("<pre class=line-numbers><code><span class=number>1</span>\n2</code></pre>") == [("", "1\n2\n")]
    assert rows_of("<table><tr><td>1<td class=code><pre>a</pre><tr><td>2<td>b</table>")[1:] == [["1", "a"], ["2", "b"]]
