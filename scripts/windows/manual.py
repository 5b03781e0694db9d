"""Writes the manual as web pages, since Windows has no program that shows Markdown."""

import html
import re
import shutil
from pathlib import Path

from markdown_it import MarkdownIt

_PAGE = """\
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 "Segoe UI", sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; }}
code {{ font: 0.9em Consolas, monospace; }}
pre {{ background: #f3f4f6; padding: 0.8em; overflow-x: auto; }}
table {{ border-collapse: collapse; }}
th, td {{ border: 1px solid #ccd; padding: 0.3em 0.6em; text-align: left; vertical-align: top; }}
img {{ max-width: 100%; }}
</style>
<nav><a href="{up}index.html">daq manual</a></nav>
{body}</html>
"""


def write_manual(root: Path, out: Path) -> None:
    shutil.copytree(root / "docs", out / "docs", ignore=shutil.ignore_patterns("*.md"))
    shutil.copy(root / "LICENSE", out / "LICENSE.txt")
    for page in (root / "README.md", *(root / "docs").rglob("*.md")):
        name = page.relative_to(root)
        written = _as_html(page.read_text(encoding="utf-8"), "../" * (len(name.parts) - 1))
        (out / _link(name.as_posix())).write_text(written, encoding="utf-8")


def _as_html(text: str, up: str) -> str:
    text = re.sub(r'^```\w+ title="([^"]+)"$', r"`\1`:\n\n```", text, flags=re.MULTILINE)  # a file's name
    markdown = MarkdownIt().enable("table")
    tokens, headings = markdown.parse(text), []
    for place, token in enumerate(tokens):
        if token.type == "heading_open":
            headings.append(tokens[place + 1].content)
            token.attrSet("id", re.sub(r"[^\w -]", "", headings[-1].lower()).replace(" ", "-"))
        for child in token.children or ():
            if child.type == "link_open":
                child.attrSet("href", _link(str(child.attrs["href"])))
    body = markdown.renderer.render(tokens, markdown.options, {})
    return _PAGE.format(title=html.escape(headings[0]), up=up, body=body)


def _link(target: str) -> str:
    if "://" in target:
        return target
    target = target.replace("README.md", "index.md").replace("LICENSE", "LICENSE.txt")
    return re.sub(r"\.md(?=#|$)", ".html", target)
