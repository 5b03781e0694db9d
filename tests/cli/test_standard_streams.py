import os
import subprocess
import sys

import pytest

from daq_app.cli.standard_streams import redirected_stream
from daq_app.report.screen import Screen


@pytest.mark.parametrize(
    ("code_page", "expected"),
    [
        (850, b"\x82t\x82 5 +/- 1 us ?"),
        (1252, b"\xe9t\xe9 5 +/- 1 us ?"),
        (65001, "été 5 ± 1 µs 試".encode()),
        (0, "été 5 +/- 1 us 試".encode()),
        (12345, "été 5 +/- 1 us 試".encode()),
    ],
)
def test_a_pipe_gets_what_its_terminal_reads(code_page, expected):
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb") as pipe:
        with os.fdopen(writer, "wb"), redirected_stream(writer, code_page) as stream:
            stream.write("été 5 ± 1 µs 試")
        assert pipe.read() == expected


def test_a_file_gets_utf_8_and_its_columns_line_up(tmp_path):
    with (tmp_path / "out.txt").open("wb") as file, redirected_stream(file.fileno(), 850) as stream:
        Screen(stream).table("", ["Peak", "Name"], [["5 ± 1 µs", "été"], ["none", "b"]])
    lines = (tmp_path / "out.txt").read_text(encoding="utf-8").strip().splitlines()
    assert lines == ["Peak        Name", "5 +/- 1 us  été", "none        b"]


@pytest.mark.parametrize("words", [["--help"], ["schema"], ["budget", "velocity-budget.yaml"]], ids=str)
def test_a_closed_pipe_ends_a_command_quietly(words, cases):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb"):
        command = [sys.executable, "-m", "daq_app", *words]
        done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=cases, check=False)
    assert (done.returncode, done.stderr) == (1, b"")
