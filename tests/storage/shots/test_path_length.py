from datetime import datetime
from pathlib import Path

import pytest

from daq_app.storage.shots import path_length
from daq_app.storage.shots.folder import safety_name, shot_files, shot_name, shot_number_in
from daq_app.storage.shots.path_length import excess_length, fitted_file, fitted_folder
from tests.acquisition.plans import one_device

LONG_NAME = (
    "Qualification of the north wall's gauges after the repair, lot 7, second attempt, with new cables"
)


@pytest.fixture(autouse=True)
def windows_limit(monkeypatch):
    monkeypatch.setattr(path_length, "LONGEST_PATH", 259)


def folder_of_length(length):
    root = Path("/").absolute()
    return root / ("d" * (length - len(str(root))))


def test_a_name_that_fits_is_left_alone():
    path = folder_of_length(100) / shot_name(LONG_NAME, 1, simulated=True)
    assert fitted_file(path) == path
    assert fitted_folder(folder_of_length(40), LONG_NAME, "-replay").name == f"{LONG_NAME}-replay"


@pytest.mark.parametrize("name", [LONG_NAME, "💥" * 25, "series-12-safety-1"])
@pytest.mark.parametrize("length", [120, 150, 177])
def test_every_file_fits_in_a_folder_that_passes_the_check(name, length):
    folder = folder_of_length(length)
    shot = fitted_file(folder / shot_name(name, 12, simulated=True))
    safety = fitted_file(folder / "safety" / safety_name(name, datetime(2026, 3, 4), simulated=True))
    assert excess_length(folder) == 0
    for path in (f"{shot}.spool/windows.json", f"{shot}.results.json", f"{safety}.unreadable.part"):
        assert len(path.encode("utf-16-le")) // 2 <= 259
    assert (shot_number_in(shot.name), shot_number_in(safety.name)) == (12, None)
    assert "-simulated-" in shot.name
    assert "-simulated-safety-" in safety.name


def test_long_names_that_begin_alike_get_different_folders():
    first, second = (fitted_folder(folder_of_length(120), f"{LONG_NAME} {end}", "") for end in "AB")
    assert (first != second, excess_length(first), first.name[:13]) == (True, 0, "Qualification")


def test_a_long_folder_that_exists_stays_in_use(tmp_path, monkeypatch):
    monkeypatch.setattr(path_length, "LONGEST_PATH", len(str(tmp_path)) + 120)
    (tmp_path / LONG_NAME).mkdir()
    assert fitted_folder(tmp_path, LONG_NAME, "") == tmp_path / LONG_NAME


def test_a_run_of_a_plan_with_a_long_name_stays_within_the_limit(tmp_path, daq, monkeypatch):
    limit = len(str(tmp_path)) + 150
    monkeypatch.setattr(path_length, "LONGEST_PATH", limit)
    monkeypatch.chdir(tmp_path)
    plan = one_device({"name: one": f"name: {LONG_NAME}"}, "storage: {copy_to: " + "c" * 85 + "}\n")
    Path("plan.yaml").write_text(plan, encoding="utf-8")
    assert daq("run", "plan.yaml", "--simulate", "--headless", "--shots", 1).exit_code == 0
    (folder,) = Path("shots").iterdir()
    assert (len(shot_files(folder)), len(shot_files(Path("c" * 85)))) == (1, 1)
    assert max(len(str(path)) for path in tmp_path.rglob("*")) <= limit
    assert daq("verify", folder, "--complete").exit_code == 0
