"""Follows the manual: each page's files are written and its commands run, in order, in an empty folder."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from daq_app.cli.main import COMMANDS, daq

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def run(line):
    program, *words = shlex.split(line, comments=True)
    if program == "python":
        done = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        return
    assert program == "daq", f"{line}: tag a block that CI cannot run as sh"
    words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
    outcome = CliRunner().invoke(daq, words, catch_exceptions=False)
    assert outcome.exit_code == 0, f"{line}\n{outcome.output}"
    if target:
        Path(target).write_text(outcome.stdout, encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in text_of(page)], ids=lambda page: page.stem
)
def test_the_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for language, title, body in BLOCK.findall(text_of(page)):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(body, encoding="utf-8")
        elif language == "console":
            for line in re.findall(r"^\$ (.+)$", body, re.MULTILINE):
                run(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)$", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], anchor


def test_every_command_is_in_the_manual():
    manual = "".join(map(text_of, PAGES))
    assert [command for command in COMMANDS if f"daq {command}" not in manual] == []


def test_every_flag_is_in_the_manual():
    source = "".join(map(text_of, (ROOT / "daq_app").rglob("*.py")))
    codes, manual = (
        set(re.findall(r'\b(?:Flag|ailment_flag)\(\s*"([a-z-]+)"', source)),
        "".join(map(text_of, PAGES)),
    )
    assert len(codes) > 80
    assert sorted(code for code in codes if f"`{code}`" not in manual) == []
