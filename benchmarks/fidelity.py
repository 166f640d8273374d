"""How many cells and code blocks come back the same when a Markdown copy is read with a Markdown parser.

Six generators build this project's manual. A cell is the same if its text, its column's headings and the first cell
of its row are those of the page, white space apart. A block of code is the same if its lines are those of the
document's source. The pages are read here with lxml, which shares no code with what is measured.
"""

import argparse
import re
import shutil
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from pathlib import Path

import html_to_markdown
import markdownify
import trafilatura
from lxml import html
from markdown_it import MarkdownIt

from benchmarks.generators import GENERATORS
from mirrorsync.content import render_copy

TARGET = 0.99
_PARSER = MarkdownIt().enable(["table", "strikethrough"])
_ESCAPING = html_to_markdown.ConversionOptions(escape_asterisks=True, escape_underscores=True, escape_misc=True)
_CONVERTERS: dict[str, Callable[[str], str | None]] = {
    "mirrorsync": lambda page: render_copy(page.encode(), "text/html; charset=utf-8", "https://a.test/", "markdown"),
    "trafilatura": lambda page: trafilatura.extract(
        page, output_format="markdown", include_links=True, favor_recall=True
    ),
    "markdownify": lambda page: markdownify.markdownify(page, table_infer_header=True),
    "html-to-markdown": lambda page: html_to_markdown.convert(page, _ESCAPING).content,
}


def _tree(page: str) -> html.HtmlElement:
    return html.document_fromstring(page.encode() + b"<br>", html.HTMLParser(encoding="utf-8"))


def _text(cell: html.HtmlElement) -> str:
    return re.sub(r"[\s\u200b\xad]", "", cell.text_content())


def _cells(page: str) -> Counter[tuple[str, str, str]]:
    """Each cell with text in a table that has headings, as its headings, its row's first cell and its text."""
    found: Counter[tuple[str, str, str]] = Counter()
    for table in _tree(page).iter("table"):
        rows = [row.xpath("td | th") for row in table.xpath("tr | */tr")]
        slots: dict[tuple[int, int], html.HtmlElement] = {}
        starts = []
        for y, row in enumerate(rows):
            x = 0
            for cell in row:
                while (y, x) in slots:
                    x += 1
                starts.append((y, x))
                tall, wide = (int(cell.get(name) or 1) for name in ("rowspan", "colspan"))
                slots |= {(y + down, x + right): cell for down in range(tall) for right in range(wide)}
        head = len(table.xpath("thead/tr")) or int(bool(rows) and all(cell.tag == "th" for cell in rows[0]))
        for y, x in starts if head and any(x for _, x in starts) else ():
            above = dict.fromkeys(slots[number, x] for number in range(head) if (number, x) in slots)
            if y >= head and (text := _text(slots[y, x])):
                found["/".join(filter(None, map(_text, above))), _text(slots[y, 0]), text] += 1
    return found


def _lines(code: str) -> str:
    """Most generators turn a tab into spaces."""
    return "\n".join(line.expandtabs().rstrip() for line in code.replace("\xa0", " ").split("\n")).strip("\n")


def _code(markdown: str) -> Counter[str]:
    return Counter(_lines(each.content) for each in _PARSER.parse(markdown) if each.type in ("fence", "code_block"))


def _built(home: Path) -> Iterator[tuple[str, list[tuple[str, Counter[str]]]]]:
    """Each generator's pages, with the code in their sources."""
    if not (home / "docs").exists():
        shutil.copytree(Path(__file__).parents[1] / "docs", home / "docs")
    paths = sorted(home.glob("docs/*/*.md"))
    documents = {f"{path.parent.name}-{path.stem}": re.sub(r"!\[.*\)", "", path.read_text("utf-8")) for path in paths}
    for name, (command, build) in GENERATORS.items():
        if not (folder := home / command).exists():
            if not shutil.which(command):
                raise SystemExit(f"`{command}` is not on the PATH. docs/explanation/fidelity.md says how to get it.")
            folder.mkdir(parents=True)
            build(folder, documents)
        pages = ((folder / "site" / f"{each}.html").read_text("utf-8") for each in documents)
        yield name, list(zip(pages, map(_code, documents.values()), strict=True))


def _row(name: str, counts: Counter[str]) -> str:
    shares = (
        " / ".join(f"{counts[f'{each} {kind}'] / max(counts[kind], 1):6.1%}" for kind in ("cells", "blocks"))
        for each in _CONVERTERS
    )
    return f"{name:16} {counts['pages']:5} {counts['cells']:6} {counts['blocks']:6}   " + "   ".join(shares)


def _measure(sites: Iterable[tuple[str, list[tuple[str, Counter[str]]]]]) -> Counter[str]:
    print(f"{'':16} pages  cells blocks   " + "   ".join(f"{name:>15}" for name in _CONVERTERS))
    total: Counter[str] = Counter()
    seconds: dict[str, float] = defaultdict(float)
    for site, pages in sites:
        counts: Counter[str] = Counter()
        for page, code in pages:
            cells = _cells(page)
            counts.update(pages=1, cells=cells.total(), blocks=code.total())
            for name, convert in _CONVERTERS.items():
                began = time.process_time()
                copy = convert(page) or ""
                seconds[name] += time.process_time() - began
                counts[f"{name} cells"] += (cells & _cells(_PARSER.render(copy))).total()
                counts[f"{name} blocks"] += (code & _code(copy)).total()
        print(_row(site, counts), flush=True)
        total += counts
    print(_row("all", total))
    print(
        "CPU time against ours:",
        ", ".join(f"{name} {each / seconds['mirrorsync']:.1f}" for name, each in seconds.items()),
    )
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder for the built sites, which a later run uses again")
    options = parser.parse_args()
    print(", ".join(f"{name} {version(name)}" for name in _CONVERTERS))
    with tempfile.TemporaryDirectory() as scratch:
        total = _measure(_built((options.keep or Path(scratch)).absolute()))
    if any(total[f"mirrorsync {kind}"] < TARGET * total[kind] for kind in ("cells", "blocks")):
        raise SystemExit(f"Under {TARGET:.0%} came back the same.")


if __name__ == "__main__":
    main()
