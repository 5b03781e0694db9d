import pytest

from drivers.inventory import take_inventory
from tests.drivers.bench import Bench


@pytest.fixture
def bench():
    with Bench("stand-ins") as bench:
        yield bench


@pytest.fixture
def remote():
    with Bench("remote") as bench:
        yield bench


@pytest.fixture
def no_driver():
    if any(driver.installed for driver in take_inventory()):
        pytest.skip("an NI driver is installed here")
