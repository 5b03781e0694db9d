import errno
import os

import pytest

from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import parse_plan
from daq_app.preflight import computer
from daq_app.storage.shots import path_length
from tests.acquisition.plans import one_device


def disk_check(folder):
    (check,) = computer.disk_checks(parse_plan(PlanText("plan.yaml", one_device())), folder)
    return check


def refuse(monkeypatch, call, under, number=errno.EACCES):
    """As Windows' permissions do, unseen by `os.access`."""
    allowed = getattr(os, call)

    def refusing(path, *others, **options):
        if str(path).startswith(str(under)):
            raise OSError(number, os.strerror(number))
        return allowed(path, *others, **options)

    monkeypatch.setattr(os, call, refusing)


def test_the_check_leaves_nothing_behind(tmp_path):
    assert (disk_check(tmp_path).status, disk_check(tmp_path / "a" / "b").status) == ("go", "go")
    assert not list(tmp_path.iterdir())


def test_a_folder_that_takes_no_file_is_a_no_go_but_a_new_one_in_it_is_not(tmp_path, monkeypatch):
    refuse(monkeypatch, "open", tmp_path)  # as in C:\
    assert (disk_check(tmp_path).status, "may not write" in disk_check(tmp_path).message) == ("no-go", True)
    assert disk_check(tmp_path / "new").status == "go"


def test_a_folder_that_cannot_be_made_is_a_no_go(tmp_path, monkeypatch):
    refuse(monkeypatch, "mkdir", tmp_path, errno.EROFS)
    assert disk_check(tmp_path / "new").status == "no-go"


@pytest.mark.parametrize(("long_paths", "status"), [(None, "no-go"), (0, "no-go"), (1, "go")])
def test_a_path_that_is_too_long_for_windows(tmp_path, monkeypatch, long_paths, status):
    monkeypatch.setattr(path_length, "LONGEST_PATH", len(str(tmp_path)) + 40)
    monkeypatch.setattr(computer, "_windows_setting", lambda *_: long_paths)
    assert disk_check(tmp_path).status == status


@pytest.mark.parametrize(("setting", "statuses"), [(None, []), (True, ["warning"])])
def test_a_restart_that_is_due_is_a_warning(monkeypatch, setting, statuses):
    monkeypatch.setattr(computer, "_windows_setting", lambda _: setting)
    assert [check.status for check in computer.restart_checks()] == statuses
