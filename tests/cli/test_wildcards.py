import json
import sys
from pathlib import Path

import pytest

from daq_app.cli import wildcards
from daq_app.cli.wildcards import expand_paths
from daq_app.storage.shots.writer import write_shot
from tests.storage.small_shots import small_shot


@pytest.fixture(autouse=True)
def as_on_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(wildcards, "_SHELL_EXPANDS", False)
    monkeypatch.chdir(tmp_path)
    for name in ("shot1", "shot2", "shot[1]", ".hidden", "day[2]/a", "day2/b"):
        Path(name).parent.mkdir(exist_ok=True)
        write_shot(*small_shot(), Path(f"{name}.tdms"))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("shot[1].tdms", ["shot[1].tdms"]),
        ("shot[12].tdms", ["shot1.tdms", "shot2.tdms"]),
        ("shot[1]*", ["shot[1].tdms"]),
        ("shot?.tdms", ["shot1.tdms", "shot2.tdms"]),
        ("*.tdms", ["shot1.tdms", "shot2.tdms", "shot[1].tdms"]),
        ("day[2]/*.tdms", ["day[2]/a.tdms"]),
        ("day[2]/b.tdms", ["day[2]/b.tdms"]),
        ("**/b.tdms", ["day2/b.tdms"]),
        ("none*.tdms", ["none*.tdms"]),
        ("%PATH%$HOME.tdms", ["%PATH%$HOME.tdms"]),
        ("~$sheet.xlsx", ["~$sheet.xlsx"]),
        ("~/none.tdms", [Path.home() / "none.tdms"]),
    ],
)
def test_only_a_path_that_does_not_exist_is_a_pattern(typed, meant):
    assert expand_paths([Path(typed)]) == list(map(Path, meant))


def test_a_command_takes_many_files_from_one_pattern(daq):
    printed = daq("verify", "shot?.tdms", "shot[1].tdms", "--json").stdout
    names = [Path(json.loads(line)["file"]).name for line in printed.splitlines()]
    assert names == ["shot1.tdms", "shot2.tdms", "shot[1].tdms"]


def test_a_pattern_for_one_file_must_match_only_one(daq):
    assert daq("export", "day2/*.tdms", "--out", "a.h5").exit_code == 0
    refused = daq("export", "shot?.tdms", "--out", "b.h5")
    assert (refused.exit_code, "matches 2 paths" in refused.stderr) == (2, True)


def test_a_name_to_write_is_never_a_pattern(daq):
    Path("a1.h5").write_bytes(b"kept")
    Path("plan1.yaml").write_bytes(b"kept")
    assert daq("export", "shot1.tdms", "--out", "a[1].h5").exit_code == 0
    assert daq("init", "pulse", "plan[1].yaml").exit_code == 0
    assert (Path("a[1].h5").exists(), Path("plan[1].yaml").exists()) == (True, True)
    assert Path("a1.h5").read_bytes() == Path("plan1.yaml").read_bytes() == b"kept"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows' shells expand nothing")
def test_what_a_shell_left_alone_stays(monkeypatch):
    monkeypatch.undo()
    assert expand_paths([Path("*")]) == [Path("*")]
