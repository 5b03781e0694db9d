"""Puts daq, its dependencies and a Python for Windows into one zip. `build-bundle` runs it."""

import compileall
import io
import os
import py_compile
import shutil
import subprocess
import sys
import tempfile
import tomllib
import warnings
import zipfile
from importlib import metadata, resources
from pathlib import Path

from licences import collect_licences
from manual import write_manual
from pruning import missing_runtimes, prune

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# The bundle has the version of the Python that builds it, so that this one can compile its modules.
PYTHON_VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"

READ_ME = """\
daq {version} for 64-bit Windows 10 and 11

Unzip the whole folder before you start. Nothing needs to be installed, except NI's drivers.

daq-console.exe    The console. Double-click it, or drop a plan or a shot on it.
daq.exe            The command. In a terminal, try: daq demo
examples           Plans to start from.
manual             Open index.html.
licences           The licence of each part.
"""


def main(out: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        bundle, python = scratch / "bundle", scratch / "bundle" / "python"
        packages = python / "Lib" / "site-packages"
        install_python(python, scratch / "mamba")
        install_packages(packages, scratch / "constraints.txt")
        version = next(metadata.distributions(name=PROJECT["name"], path=[str(packages)])).version
        collect_licences(python, bundle / "licences", ROOT / "LICENSE")
        isolate(python)
        prune(python)
        if missing := missing_runtimes(python):
            sys.exit(f"A bare Windows lacks these, and so does the bundle: {', '.join(missing)}")
        compile_modules(python)
        for launcher, entry in PROJECT["scripts"].items():
            write_launcher(bundle / f"{launcher}.exe", entry, "t64.exe", "python.exe")
        for launcher, entry in PROJECT["gui-scripts"].items():
            write_launcher(bundle / f"{launcher}.exe", entry, "w64.exe", "pythonw.exe")
        shutil.copytree(ROOT / "config", bundle / "examples")
        write_manual(ROOT, bundle / "manual")
        (bundle / "README.txt").write_text(READ_ME.format(version=version), "ascii", newline="\r\n")
        archive = out.resolve() / f"daq-{version}-windows.zip"
        write_zip(bundle, archive, f"daq-{version}")
        unzipped_bytes = sum(path.stat().st_size for path in bundle.rglob("*") if path.is_file())
    print(f"{archive}: {archive.stat().st_size / 1e6:.0f} MB, and {unzipped_bytes / 1e6:.0f} MB unzipped")


def install_python(python: Path, cache: Path) -> None:
    places = ["--root-prefix", cache, "--prefix", python]
    source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
    subprocess.run(
        ["micromamba", "create", "--yes", "--quiet", *places, *source, f"python={PYTHON_VERSION}"],
        env=os.environ | {"CONDA_OVERRIDE_WIN": "10"},
        check=True,
    )
    # Here micromamba puts pip and its like, in Linux's layout. On Windows "lib" would clash with "Lib".
    for folder in ("lib", "bin"):
        shutil.rmtree(python / folder, ignore_errors=True)
    # Conda keeps these on PATH. Beside the modules that need them, they are found with no PATH.
    for library in (python / "Library" / "bin").glob("*.dll"):
        if not (python / library.name).exists():
            shutil.copy(library, python / "DLLs")


def install_packages(packages: Path, constraints: Path) -> None:
    """Unlike pip, uv chooses dependencies by the target's platform. What the tests pin is pinned here too."""
    pins = [each for each in PROJECT["optional-dependencies"]["test"] if "==" in each]
    constraints.write_text("\n".join(pins), encoding="utf-8")
    target = ["--python-platform", "x86_64-pc-windows-msvc", "--python", sys.executable, "--target", packages]
    choices = ["--constraints", constraints, "--link-mode", "copy", "--reinstall-package", PROJECT["name"]]
    subprocess.run(["uv", "pip", "install", "--quiet", *target, *choices, f"{ROOT}[remote]"], check=True)


def isolate(python: Path) -> None:
    """Fix the module path, so that no other Python on the PC, nor PYTHONPATH, can change what is loaded."""
    packages = python / "Lib" / "site-packages"
    folders = ["DLLs", "Lib", r"Lib\site-packages"]
    if (pywin32 := packages / "pywin32_system32").is_dir():  # its .pth file does this, but none is read
        folders += [r"Lib\site-packages\win32", r"Lib\site-packages\win32\lib"]
        for library in pywin32.glob("pywintypes*.dll"):
            shutil.copy(library, packages / "win32")
    (python / f"python{PYTHON_VERSION.replace('.', '')}._pth").write_text("\n".join(folders), "ascii")


def compile_modules(python: Path) -> None:
    """Unzipping changes the files' times, and the folder may be read-only, so no source is checked."""
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    with warnings.catch_warnings(action="ignore"):
        compileall.compile_dir(
            python / "Lib", quiet=2, force=True, workers=0, stripdir=python, invalidation_mode=unchecked
        )


def write_launcher(path: Path, entry: str, stub: str, interpreter: str) -> None:
    """The launcher that pip makes for a script, but pointed at the bundle's Python wherever that is."""
    module, function = entry.split(":")
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr("__main__.py", f"from {module} import {function}\n{function}()\n")
    first_line = f"#!<launcher_dir>\\python\\{interpreter} -I\n".encode()
    path.write_bytes((resources.files("distlib") / stub).read_bytes() + first_line + script.getvalue())


def write_zip(bundle: Path, archive: Path, folder: str) -> None:
    archive.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as written:
        for path in sorted(bundle.rglob("*")):
            if path.is_file():
                written.write(path, Path(folder, path.relative_to(bundle)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
