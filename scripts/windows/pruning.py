"""Removes from a Windows Python what daq never loads."""

import re
import shutil
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import pefile

_UNUSED = (
    # Conda's records, and what is for building or debugging.
    *("conda-meta", "etc", "include", "libs", "Library", "Scripts", "share", "Tools"),
    *(f"**/*.{suffix}" for suffix in ("a", "c", "chm", "cpp", "f90", "h", "lib", "pdb", "pxd", "pyi", "pyx")),
    "**/__pycache__",
    # The standard library's programs, its tests, Tk and SQLite.
    *(f"Lib/{name}" for name in ("ensurepip", "idlelib", "lib2to3", "pydoc_data", "test", "venv")),
    *("Lib/tkinter", "Lib/turtle*", "DLLs/_tkinter.pyd", "Lib/sqlite3", "DLLs/_sqlite3.pyd"),
    *("DLLs/*test*.pyd", "DLLs/xx*.pyd"),
)
_UNUSED_IN_PACKAGES = (
    *("bin", "*.whl", "*.pth", "*.dist-info/sboms", "*.dist-info/direct_url.json"),
    *("**/tests", "pyqtgraph/examples", "pyqtgraph/opengl"),
    # NI's remote driver writes to the event log through pywin32, and needs no more of it.
    *("adodbapi", "isapi", "pythonwin", "pythoncom.py", "win32com*", "pywin32_system32"),
    *(f"win32/{name}" for name in ("Demos", "include", "libs", "scripts", "test", "*.exe")),
    "PySide6/*.exe",
)
_QT_FOLDERS = {"plugins", "support"}
_QT_PLUGINS = {"qwindows", "qoffscreen", "qico", "qjpeg", "qsvg", "qsvgicon"}
_QT_FOR_PYQTGRAPH = {"QtCore", "QtGui", "QtWidgets", "QtOpenGL", "QtOpenGLWidgets", "QtSvg", "QtTest"}
# Windows 10 always loads its own copy of this, but Wine's is too old for numpy.
_C_RUNTIME = "ucrtbase.dll"
_NOT_PART_OF_WINDOWS = re.compile(r"(concrt|msvcp|vcamp|vccorlib|vcomp|vcruntime|mfc|python|qt|lib).*")


def prune(python: Path) -> None:
    packages = python / "Lib" / "site-packages"
    for folder, patterns in ((python, _UNUSED), (packages, _UNUSED_IN_PACKAGES)):
        for pattern in patterns:
            _remove(folder.glob(pattern))
    qt = packages / "PySide6"
    modules = _QT_FOR_PYQTGRAPH | _qt_modules_named_in(packages / "daq_app")
    _remove(path for path in qt.glob("Qt*.pyd") if path.stem not in modules)
    _remove(path for path in qt.iterdir() if path.is_dir() and path.name not in _QT_FOLDERS)
    _remove(path for path in qt.glob("plugins/*/*") if path.stem not in _QT_PLUGINS)
    # Other packages may load a library by its name, so theirs all stay.
    optional = {path for folder in (python, python / "DLLs", qt) for path in folder.glob("*.dll")}
    needed = {_C_RUNTIME, "python3.dll"}
    kept = _binaries(python) - optional
    while kept:
        needed |= {name for path in kept for name in _imported_libraries(path)}
        kept = {path for path in optional if path.name.lower() in needed and not path.name.startswith("api-")}
        optional -= kept
    _remove(optional)


def missing_runtimes(python: Path) -> list[str]:
    """The libraries that the bundle needs and lacks. Wine has some of them, so no test there would tell."""
    binaries = _binaries(python)
    needed = {name for path in binaries for name in _imported_libraries(path)}
    return sorted(filter(_NOT_PART_OF_WINDOWS.fullmatch, needed - {path.name.lower() for path in binaries}))


def _qt_modules_named_in(source: Path) -> set[str]:
    texts = (path.read_text(encoding="utf-8") for path in source.rglob("*.py"))
    return {name for text in texts for name in re.findall(r"\bQt[A-Z]\w+", text)}


def _binaries(folder: Path) -> set[Path]:
    return {path for path in folder.rglob("*") if path.suffix.lower() in (".dll", ".exe", ".pyd")}


@cache
def _imported_libraries(path: Path) -> set[str]:
    kinds = ("IMPORT", "DELAY_IMPORT")
    with pefile.PE(path, fast_load=True) as binary:
        tables = [pefile.DIRECTORY_ENTRY[f"IMAGE_DIRECTORY_ENTRY_{kind}"] for kind in kinds]
        binary.parse_data_directories(tables, import_dllnames_only=True)
        entries = [entry for kind in kinds for entry in getattr(binary, f"DIRECTORY_ENTRY_{kind}", ())]
        return {entry.dll.decode().lower() for entry in entries}


def _remove(paths: Iterable[Path]) -> None:
    for path in list(paths):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
