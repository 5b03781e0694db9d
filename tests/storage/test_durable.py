import ast
import os
import re
import sys
import threading
from pathlib import Path

import pytest

import daq_app
from daq_app.acquisition.link import registry
from daq_app.errors import RunError
from daq_app.storage import durable
from daq_app.storage.shots.folder import release_space, reserve_space
from daq_app.storage.shots.log import append_event, read_events
from daq_app.storage.shots.reader import find_damage
from daq_app.storage.shots.writer import write_shot
from tests.storage.held_files import scan_new_files
from tests.storage.small_shots import small_shot

# The fault campaign moves a folder from under a recorder, as a user would.
MAY_RENAME = {"daq_app/storage/durable.py", "daq_app/bench/fault_misses.py"}
ENTRY = registry.RegistryEntry(os.getpid(), "nowhere", "0" * 64, "shots", "1")


def renames_in(source):
    """The lines that rename a file. `str.replace` takes two arguments, and `Path.replace` one."""
    by_module = {("os", "rename"), ("os", "renames"), ("os", "replace"), ("shutil", "move")}
    lines = []
    if not re.search(r"rename|\.(replace|move)\b|from (os|shutil) import", source):  # parsing is slow
        return lines
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.ImportFrom(module, names) if any((module, each.name) in by_module for each in names):
                lines.append(node.lineno)
            case ast.Attribute(ast.Name(module), name) if (module, name) in by_module:
                lines.append(node.lineno)
            case ast.Attribute(owner, "rename") if ast.unparse(owner) != "durable":
                lines.append(node.lineno)
            case ast.Call(ast.Attribute(_, "replace"), [_], []) | ast.Call(
                ast.Name("partial"), [ast.Attribute(_, "replace"), _]
            ):
                lines.append(node.lineno)
    return lines


@pytest.mark.parametrize(
    ("source", "is_rename"),
    [
        *((each, True) for each in ("a.rename(b)", "a.replace(b)", "os.replace(a, b)", "shutil.move(a, b)")),
        *((each, True) for each in ("from os import replace", "partial(a.replace, b)")),
        *((each, False) for each in ("a.replace(b, c)", "a.replace(hour=0)", "durable.rename(a, b)")),
    ],
)
def test_a_rename_is_recognised(source, is_rename):
    assert bool(renames_in(source)) == is_rename


def test_only_one_module_renames():
    root = Path(daq_app.__file__).parents[1]
    modules = (path for name in ("daq_app", "drivers", "simulators") for path in (root / name).rglob("*.py"))
    renaming = {path.relative_to(root).as_posix() for path in modules if renames_in(path.read_text("utf-8"))}
    assert renaming == MAY_RENAME


def test_a_shot_its_export_its_report_and_its_notes_outwait_a_scanner(tmp_path, daq, monkeypatch):
    held, shot = scan_new_files(monkeypatch), tmp_path / "bench-0001.tdms"
    write_shot(*small_shot(), shot)
    for words in (
        ("export", shot, "--out", tmp_path / "a.h5"),
        ("report", shot, "--out", tmp_path / "a.html"),
        ("exclude", shot, "--reason", "misfire"),
    ):
        held.clear()
        assert (daq(*words).exit_code, bool(held)) == (0, True)
    assert find_damage(shot) == ""
    assert {"a.h5", "a.html", f"{shot.name}.notes.json"} <= {path.name for path in tmp_path.iterdir()}
    assert not list(tmp_path.glob(".*"))


def test_a_recorder_is_listed_though_a_scanner_holds_its_entry(monkeypatch):
    held = scan_new_files(monkeypatch)
    with registry.registered(ENTRY):
        assert (registry.live_entries(), bool(held)) == ([ENTRY], True)


def test_an_entry_that_stays_held_is_not_blamed_on_a_full_disk(monkeypatch):
    scan_new_files(monkeypatch, for_s=1.0)
    monkeypatch.setattr(durable, "_HELD_PATIENCE_S", 0.0)
    with pytest.raises(RunError, match="virus scans"), registry.registered(ENTRY):
        pass


def test_a_failed_write_leaves_nothing_though_a_scanner_holds_it(tmp_path, monkeypatch):
    def fail():
        with durable.replacing(tmp_path / "a.csv") as part:
            part.write_bytes(b"half")
            raise ValueError("cut off")

    held = scan_new_files(monkeypatch)
    with pytest.raises(ValueError, match="cut off"):
        fail()
    assert (list(tmp_path.iterdir()), bool(held)) == ([], True)


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows lets a reader shut writers out")
def test_the_log_outwaits_a_reader_that_shuts_writers_out(tmp_path):
    import _winapi

    append_event(tmp_path, "start")
    path, only_reading = str(tmp_path / "log.jsonl"), 1
    handle = _winapi.CreateFile(path, _winapi.GENERIC_READ, only_reading, 0, _winapi.OPEN_EXISTING, 0, 0)
    threading.Timer(0.3, _winapi.CloseHandle, [handle]).start()
    append_event(tmp_path, "arm")
    assert [event["event"] for event in read_events(tmp_path)] == ["start", "arm"]


def test_the_log_reads_alike_in_every_code_page(tmp_path):
    append_event(tmp_path, "arm", label="± 試験")
    assert (tmp_path / "log.jsonl").read_bytes().isascii()
    assert read_events(tmp_path)[0]["label"] == "± 試験"


@pytest.mark.parametrize(("length", "content"), [(2, b"ab"), (6, b"abcd\0\0")])
def test_a_file_is_cut_or_lengthened_with_zeros(tmp_path, length, content):
    (tmp_path / "a").write_bytes(b"abcd")
    with (tmp_path / "a").open("r+b") as file:
        durable.set_length(file, length)
    assert (tmp_path / "a").read_bytes() == content


def test_a_reserve_grows_and_never_shrinks(tmp_path):
    for wanted, size in ((1000, 1000), (3000, 3000), (2000, 3000)):
        reserve_space(tmp_path, wanted)
        assert [path.stat().st_size for path in tmp_path.iterdir()] == [size]
    release_space(tmp_path)
    assert not list(tmp_path.iterdir())
