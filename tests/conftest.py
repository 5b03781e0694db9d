import os
import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import is_hypothesis_test, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


def pytest_addoption(parser):
    parser.addoption(
        "--hardware", action="store_true", help="also run the contract suite on installed NI devices"
    )


def pytest_xdist_auto_num_workers(config):
    """A real device serves one test at a time."""
    return 0 if config.getoption("--hardware") else min(os.cpu_count() or 1, 4)


@cache
def product_modules():
    """Imports every module of the product, and returns them."""
    packages = [import_module(name) for name in ("daq_app", "drivers", "simulators")]
    found = (
        module.name
        for package in packages
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    )
    return [*packages, *(import_module(name) for name in found if not name.endswith("__main__"))]


def pytest_runtest_setup(item):
    # Hypothesis also draws the literals of our loaded modules. With all of them loaded, a property test
    # gets the same examples whichever tests ran before it.
    if is_hypothesis_test(getattr(item, "obj", None)):
        product_modules()


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's own settings, round counts or running recorders."""
    monkeypatch.setenv("DAQ_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def cases():
    return ROOT / "tests" / "cases"


@pytest.fixture(scope="session")
def recordings():
    folder = ROOT.parent / "shared" / "recordings"
    if not folder.is_dir():
        pytest.skip("the public recordings are not beside this checkout")
    return folder


@pytest.fixture
def daq():
    """Runs the command in this process: `daq("check", plan).exit_code`."""
    from click.testing import CliRunner

    from daq_app.cli.main import daq as command

    return lambda *words: CliRunner().invoke(command, [str(word) for word in words], catch_exceptions=False)
