import inspect
from collections import defaultdict

from tests.conftest import product_modules

RELEASED_TWICE = {"Channel"}  # in the Python interface, and in the plan


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(set)
    for module in product_modules():
        for found in vars(module).values():
            if inspect.isclass(found) and found.__module__ == module.__name__ and found.__name__[0] != "_":
                homes[found.__name__].add(module.__name__)
    assert {name for name, modules in homes.items() if len(modules) > 1} == RELEASED_TWICE
