"""Builds a folder of Markdown documents with six generators, each with line numbers turned on where it has them."""

import re
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

_MKDOCS = """site_name: Manual
theme: {name: material}
use_directory_urls: false
markdown_extensions: [tables, pymdownx.superfences, {pymdownx.highlight: {linenums: true, pygments_lang_class: true}}]
"""
_HUGO = """disableKinds = ["home", "section", "taxonomy", "term", "RSS", "sitemap"]
uglyURLs = true
disablePathToLower = true
markup.highlight.lineNos = true
"""
_DOCUSAURUS = """module.exports = {
  title: "Manual", url: "https://example.org", baseUrl: "/", trailingSlash: false,
  onBrokenLinks: "ignore", onBrokenAnchors: "ignore",
  markdown: {format: "md", hooks: {onBrokenMarkdownLinks: "ignore"}},
  presets: [["classic", {blog: false, docs: {routeBasePath: "/"}}]],
};
"""
_FENCE = re.compile(r"^( *```\w+)$", re.MULTILINE)


def _run(folder: Path, *command: str | Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout[-1000:]}{done.stderr[-2000:]}")


def _write(folder: Path, documents: dict[str, str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in documents.items():
        (folder / f"{name}.md").write_text(text, "utf-8")


def _translate(folder: Path, documents: dict[str, str], format: str, suffix: str) -> list[Path]:
    _write(folder, documents)
    for name in documents:
        _run(folder, "pandoc", "-f", "gfm", "-t", format, "--wrap=none", f"{name}.md", "-o", name + suffix)
    return [folder / (name + suffix) for name in documents]


def _sphinx(folder: Path, documents: dict[str, str]) -> None:
    for path in _translate(folder / "source", documents, "rst", ".rst"):
        path.write_text(
            re.sub(r"(?m)^( *)\.\. code:: (\w+)$", r"\1.. code-block:: \2\n\1   :linenos:", path.read_text())
        )
    _run(folder, "sphinx-build", "-C", "-q", "-D", f"root_doc={next(iter(documents))}", "source", "site")


def _mkdocs(folder: Path, documents: dict[str, str]) -> None:
    _write(folder / "docs", documents)
    (folder / "mkdocs.yml").write_text(_MKDOCS)
    _run(folder, "mkdocs", "build", "-q")


def _docusaurus(folder: Path, documents: dict[str, str]) -> None:
    _write(folder / "docs", {name: _FENCE.sub(r"\1 showLineNumbers", text) for name, text in documents.items()})
    (folder / "docusaurus.config.js").write_text(_DOCUSAURUS)
    (folder / "package.json").write_text("{}")
    (folder / "node_modules").symlink_to(Path(str(shutil.which("docusaurus"))).absolute().parents[1])
    _run(folder, "docusaurus", "build", "--no-minify", "--out-dir", "site")


def _hugo(folder: Path, documents: dict[str, str]) -> None:
    _write(folder / "content", documents)
    (folder / "layouts/_default").mkdir(parents=True)
    (folder / "layouts/_default/single.html").write_text(
        "<!doctype html><meta charset=utf-8><main>{{ .Content }}</main>"
    )
    (folder / "config.toml").write_text(_HUGO)
    _run(folder, "hugo", "--quiet", "-d", "site")


def _pandoc(folder: Path, documents: dict[str, str]) -> None:
    numbered = {name: re.sub(r"(?m)^( *```)(\w+)$", r"\1{.\2 .numberLines}", text) for name, text in documents.items()}
    _write(folder / "site", numbered)
    for name in documents:
        _run(folder / "site", "pandoc", "-s", "-f", "gfm+attributes", f"{name}.md", "-o", f"{name}.html")


def _asciidoctor(folder: Path, documents: dict[str, str]) -> None:
    options = "-a", "source-highlighter=rouge", "-a", "source-linenums-option", "-D", "site"
    _run(folder, "asciidoctor", *options, *_translate(folder, documents, "asciidoctor", ".adoc"))


GENERATORS: dict[str, tuple[str, Callable[[Path, dict[str, str]], None]]] = {
    "Sphinx": ("sphinx-build", _sphinx),
    "MkDocs Material": ("mkdocs", _mkdocs),
    "Docusaurus": ("docusaurus", _docusaurus),
    "Hugo": ("hugo", _hugo),
    "pandoc": ("pandoc", _pandoc),
    "Asciidoctor": ("asciidoctor", _asciidoctor),
}
"""The command that each needs, and a function that writes NAME.html for each document into the folder's `site`."""
