"""Uses the unzipped Windows bundle as an operator would. These run only on the bundle's own Python."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager, suppress
from importlib import import_module, metadata
from pathlib import Path

import psutil
import pytest

from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.reader import read_shot
from tests.acquisition.recording import wait_until
from tests.conftest import product_modules
from tests.windows import WM_CLOSE, post, windows_of

BUNDLE = Path(sys.executable).parents[1]
LABEL = "5$$ 10%% %USERNAME% * é"
pytestmark = pytest.mark.skipif(not (BUNDLE / "daq-console.exe").exists(), reason="this is not the bundle")


@pytest.fixture(autouse=True)
def bare_computer(tmp_path, monkeypatch):
    """Nothing on PATH helps, another Python's settings are about, and Qt opens real windows."""
    monkeypatch.setenv("PATH", str(Path(os.environ["SYSTEMROOT"], "system32")))
    monkeypatch.setenv("PYTHONHOME", str(tmp_path / "other"))
    monkeypatch.delenv("QT_QPA_PLATFORM")
    (tmp_path / "jour d'été").mkdir()
    monkeypatch.chdir(tmp_path / "jour d'été")


def daq(*words):
    done = subprocess.run([BUNDLE / "daq.exe", *words], capture_output=True, timeout=200, check=False)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False), done.stderr
    return done.stdout


@contextmanager
def launched(*words):
    """Yields the process of the console's launcher, and a function that waits for a window of it."""
    with subprocess.Popen([BUNDLE / "daq-console.exe", *words]) as process:
        launcher = psutil.Process(process.pid)

        def window(title):
            def find():
                assert process.poll() is None
                pids = [child.pid for child in launcher.children()]
                found = (handle for text, handle in windows_of(*pids).items() if re.fullmatch(title, text))
                return next(found, None)

            return wait_until(find)

        try:
            yield process, window
        finally:
            with suppress(psutil.Error):
                for each in (*launcher.children(recursive=True), launcher):
                    each.kill()


def test_a_headless_shot_its_results_report_and_exports():
    Path("day2").mkdir()
    plan = BUNDLE / "examples" / "tank.yaml"
    words = ("--simulate", "--headless", "--shots", "1", "--out", "day[2]", "--label", LABEL, "--json")
    assert json.loads(daq("run", plan, *words).decode("ascii"))["simulated"]
    (shot,) = shot_files(Path("day[2]"))
    assert read_shot(shot).shot.label == LABEL
    assert re.search(r"p2m +[\d.]+ \+/- [\d.]+ MPa", daq("analyze", "day[2]/*.tdms").decode("cp437"))
    daq("report", shot, "--out", "shot.pdf")
    daq("export", shot, "--out", "shot.h5")
    assert (Path("shot.pdf").read_bytes()[:4], Path("shot.h5").read_bytes()[:4]) == (b"%PDF", b"\x89HDF")


def test_the_console_takes_a_shot_and_the_launcher_opens_it():
    assert json.loads(daq("demo", "pulse", "--shots", "1", "--out", "shots", "--json"))["shot"] == 1
    (shot,) = shot_files(Path("shots"))
    with launched(shot.absolute()) as (process, window):
        post(window(re.escape(shot.name) + ".*"), WM_CLOSE)
        assert process.wait(90) == 0


def test_the_launcher_shows_why_it_cannot_start():
    with launched("--no-such-option") as (process, window):
        box = window("daq")
        pids = [child.pid for child in psutil.Process(process.pid).children()]
        wait_until(lambda: any("--no-such-option" in text for text in windows_of(*pids, parent=box)))
        wait_until(lambda: post(box, WM_CLOSE) or process.poll())
        assert process.returncode == 2


def test_nothing_that_the_product_imports_was_left_out():
    """Many imports are inside functions, so importing the modules would not find them all."""
    names = set()
    for module in product_modules():
        source = Path(module.__file__).read_text(encoding="utf-8")
        names |= set(re.findall(r"^ *from ([\w.]+) import ", source, re.MULTILINE))
        names |= set(re.findall(r"^ *import ([\w.]+)(?: as \w+)?$", source, re.MULTILINE))
    names -= {"pyTrigger", "fcntl", "pty", "resource", "termios"}  # a benchmark's rival, and Linux's own
    for name in sorted(names | {"win32evtlog"}):  # NI's remote driver imports that one
        assert Path(getattr(import_module(name), "__file__", None) or BUNDLE).is_relative_to(BUNDLE), name


def test_every_package_has_its_licence_and_the_manual_s_links_hold():
    for package in metadata.distributions(path=[str(BUNDLE / "python" / "Lib" / "site-packages")]):
        assert any((BUNDLE / "licences" / package.name).iterdir())
    pages = list((BUNDLE / "manual").rglob("*.html"))
    assert BUNDLE / "manual" / "docs" / "install-offline.html" in pages
    for page in pages:
        links = re.findall(r'(?:href|src)="([^":#]*)#?([^":]*)"', page.read_text(encoding="utf-8"))
        for target, anchor in links:
            linked = page.parent / target if target else page
            assert f'id="{anchor}"'.encode() in linked.read_bytes() if anchor else linked.exists(), linked
