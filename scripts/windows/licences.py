"""Gathers the licence of everything in the bundle into one folder, with a list of the versions."""

import json
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|sboms/.*\.cdx\.json", re.IGNORECASE)
# Conda installs these with Python, but none of their files is kept.
_LEFT_OUT = {"ca-certificates", "libsqlite", "packaging", "pip", "setuptools", "tk", "tzdata", "vc", "wheel"}
_GNU_TEXTS = Path("/usr/share/common-licenses")
_QT_NOTICE = """\
Qt and Qt for Python are used here under the GNU Lesser General Public License, version 3.
Its text is in LGPL-3.txt, and builds on GPL-3.txt. The libraries are unchanged, and you may replace them:
they are in python\\Lib\\site-packages. Their source is at https://download.qt.io/official_releases/.
"""


@dataclass(frozen=True)
class _Part:
    name: str
    version: str
    licence: str
    texts: dict[str, bytes]  # by file name


def collect_licences(python: Path, out: Path, mit_licence: Path) -> None:
    """Call it before pruning. It ends the build if a part has no licence text."""
    wheels = [*metadata.distributions(path=[str(python / "Lib" / "site-packages")])]
    wheels.append(metadata.distribution("distlib"))  # the launchers are its
    parts = [*_conda_parts(python), *(_wheel_part(wheel, mit_licence) for wheel in wheels)]
    if lacking := [f"{part.name} ({part.licence})" for part in parts if not part.texts]:
        sys.exit(f"These come with no licence text, so they cannot be passed on: {', '.join(lacking)}")
    for part in parts:
        for name, text in part.texts.items():
            (out / part.name / name).parent.mkdir(parents=True, exist_ok=True)
            (out / part.name / name).write_bytes(text)
    lines = sorted((f"{part.name} {part.version}: {part.licence}\n" for part in parts), key=str.lower)
    (out / "index.txt").write_text("".join(lines), encoding="utf-8", newline="\r\n")


def _conda_parts(python: Path) -> Iterator[_Part]:
    for path in (python / "conda-meta").glob("*.json"):
        record = json.loads(path.read_bytes())
        folder = Path(record["extracted_package_dir"], "info", "licenses")
        texts = {file.name: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
        if record["name"] not in _LEFT_OUT:
            yield _Part(record["name"], record["version"], record["license"], texts)


def _wheel_part(wheel: metadata.Distribution, mit_licence: Path) -> _Part:
    about = wheel.metadata
    classified = [each.rpartition(":: ")[2] for each in about.get_all("Classifier", []) if "License" in each]
    licence = about.get("License-Expression") or ", ".join(classified) or about.get("License", "")
    licence = licence.strip().partition("\n")[0] or "see its folder"
    texts = {
        re.sub(r"^[^/]+\.dist-info/(licenses/)?", "", file.as_posix()): file.read_binary()
        for file in wheel.files or ()
        if _LICENCE_FILE.search(file.as_posix()) and file.suffix not in (".py", ".pyc", ".pyi")
    }
    if "LGPL-3.0" in licence and wheel.name.lower().startswith(("pyside", "shiboken")):
        texts |= {f"{name}.txt": (_GNU_TEXTS / name).read_bytes() for name in ("LGPL-3", "GPL-3")}
        texts["README.txt"] = _QT_NOTICE.encode()
    elif not texts and licence.startswith("MIT"):
        terms = mit_licence.read_text(encoding="utf-8")
        notice = f"{wheel.name}, by {about['Author']}, names the MIT licence but comes with no copy of it."
        texts["LICENSE.txt"] = f"{notice}\n\n{terms[terms.index('Permission is') :]}".encode()
    return _Part(wheel.name, wheel.version, licence, texts)
