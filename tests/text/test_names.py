from pathlib import PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.text.names import distinct, from_spreadsheet_text, safe_file_name, spreadsheet_text


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("tank 3", "tank 3"),
        ("試験µ", "試験µ"),
        ("../../up", "_.._up"),
        ("C:\\shots", "C__shots"),
        ("..", "unnamed"),
        ("nul", "_nul"),
        ("COM1.tdms", "_COM1.tdms"),
        ("why? ", "why_"),
    ],
)
def test_file_names(text, name):
    assert safe_file_name(text) == name


@given(st.text(st.characters() | st.sampled_from('./\\: "'), max_size=200))
def test_any_text_gives_one_legal_part_of_a_path(text):
    name = safe_file_name(text)
    assert PureWindowsPath("shots", name).parts == ("shots", name)
    assert not set(name) & set('<>:"|?*\0')
    assert name == name.strip(". ")
    assert 0 < len(name.encode()) <= 100


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x", " =1"])
def test_a_formula_stays_text_and_reads_back(text):
    assert spreadsheet_text(text) == f"'{text}"
    assert from_spreadsheet_text(spreadsheet_text(text)) == text


def test_repeats_are_numbered_past_names_that_exist():
    assert distinct(["p", "P", "p #2", "q"]) == ["p", "P #3", "p #2", "q"]
