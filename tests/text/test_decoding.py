import codecs

import pytest

from daq_app.errors import InputError
from daq_app.text.decoding import read_text

TEXT = "rise: 1.5 µs\nsite: Zürich, 20 °C\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    path = tmp_path / "plan.yaml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


def test_windows_reads_its_own_code_page(tmp_path, monkeypatch):
    path = tmp_path / "plan.yaml"
    path.write_bytes("датчик".encode("cp1251"))
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "win32")
        patch.setattr("locale.getencoding", lambda: "cp1251")
        text = read_text(path)
    assert text == "датчик"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04abc", "Excel workbook"),
        (bytes(range(256)), "binary"),
        (codecs.BOM_UTF16_LE + b"a\0b", "cut or damaged"),
        (b"a" * 1001, "over the limit"),
    ],
    ids=["workbook", "binary", "cut", "large"],
)
def test_what_is_not_text_is_refused_with_its_cause(tmp_path, data, cause):
    path = tmp_path / "table.csv"
    path.write_bytes(data)
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        read_text(path, limit_bytes=1000)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


def test_one_stray_byte_does_not_spoil_the_other_letters(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes("µs Z".encode() + b"\xfcrich")
    assert read_text(path) == "µs Z\ufffdrich"
