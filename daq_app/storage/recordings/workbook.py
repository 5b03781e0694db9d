"""Spreadsheet workbooks. Each sheet becomes text in columns, so that it is read as its CSV file would be."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path

from daq_app.errors import InputError
from daq_app.text.numbers import shorten, unambiguous_text

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="(?:[A-Z]+\d+:)?([A-Z]{1,3})(\d{1,9})"')
_MAX_CELLS = 50_000_000
_MAX_UNPACKED_BYTES = 2_000_000_000


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _OLD_EXCEL))


def sheet_texts(path: Path, with_time_of_day: bool) -> Iterator[tuple[str, str]]:
    """Yield (name, text) for each visible sheet that is not empty. Tabs part the cells; a row is a line.

    `with_time_of_day` writes a date as its midnight, as the other cells of a column of times are written.
    """
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_archive(path)
        # Given an open file, the reader goes by its contents and not by its suffix.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
            for name in [each.name for each in book.sheets_metadata if (each.typ, each.visible) == shown]:
                sheet = book.get_sheet_by_name(name)
                if sheet.start is not None:
                    rows = ([_cell_text(cell, with_time_of_day) for cell in row] for row in sheet.iter_rows())
                    yield name, "".join("\t".join(row) + "\n" for row in rows)
    except PasswordError as error:
        raise InputError(f"{path}: this workbook has a password. Save a copy without one.") from error
    except (InputError, MemoryError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic of the reader's Rust code is no Exception
        raise InputError(
            f"{path}: this is no workbook, or a damaged one ({shorten(str(error))}). Copy it again; or, if a "
            "spreadsheet program opens it, save it there as .xlsx or CSV."
        ) from error


def _check_archive(path: Path) -> None:
    """Refuse other archives, and sheets whose cells would not fit in memory: the reader holds them all."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if not _WORKBOOK_PARTS & {name.replace("\\", "/").lower() for name in archive.namelist()}:
            raise InputError(
                f"{path}: this is a zip archive, not a workbook. Unpack it, and name a file in it."
            )
        too_large = sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES
        for name in archive.namelist():
            with archive.open(name) as part:
                if extent := _EXTENT.search(part.read(4096)):
                    columns = sum((letter - 64) * 26**power for power, letter in enumerate(extent[1][::-1]))
                    too_large |= columns * int(extent[2]) > _MAX_CELLS
    if too_large:
        raise InputError(f"{path}: a sheet spans more than {_MAX_CELLS:,} cells. Save the sheet as CSV.")


def _cell_text(cell: object, with_time_of_day: bool) -> str:
    if isinstance(cell, float):
        return unambiguous_text(cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, date) and not isinstance(cell, datetime) and with_time_of_day:
        cell = datetime.combine(cell, time())
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
