from unittest.mock import Mock

import click
import pytest

from daq_app.cli import no_terminal
from daq_app.cli.main import daq
from daq_app.home import home_folder


@pytest.fixture
def boxes(monkeypatch):
    shown = []
    monkeypatch.setattr(no_terminal, "show_error_box", shown.append)
    monkeypatch.setattr(no_terminal, "faulthandler", Mock())  # pytest has its own
    return shown


def exit_status_of(start):
    try:
        with no_terminal.failure_shown_in_a_box():
            start()
    except SystemExit as ending:
        return ending.code
    return 0


@pytest.mark.parametrize(
    ("start", "status", "words"),
    [
        (lambda: daq(["view", "été.tdms"]), 2, "été.tdms: there is no such file"),
        (lambda: daq(["veiw"]), 2, "No such command"),
        (lambda: 1 / 0, 1, "ZeroDivisionError"),
    ],
    ids=["bad input", "bad usage", "crash"],
)
def test_a_failure_is_shown_and_logged(boxes, start, status, words):
    assert exit_status_of(start) == status
    assert [words in box for box in boxes] == [True]
    assert words in (home_folder("logs") / "console.log").read_text(encoding="utf-8")


def test_a_failure_is_shown_though_no_log_can_be_written(boxes, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DAQ_HOME", str(tmp_path / "file"))
    assert exit_status_of(lambda: 1 / 0) == 1
    assert ["ZeroDivisionError" in box for box in boxes] == [True]


def test_success_shows_nothing(boxes):
    assert (exit_status_of(lambda: click.echo("a warning", err=True)), boxes) == (0, [])
