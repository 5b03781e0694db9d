import json

import pytest


@pytest.fixture
def ask(daq):
    """The JSON that a command prints."""

    def ask(*words):
        outcome = daq(*words, "--json")
        assert outcome.exit_code == 0, outcome.stderr
        return json.loads(outcome.stdout, parse_constant=pytest.fail)

    return ask
