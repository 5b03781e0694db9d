import random

import numpy as np
import pytest

from daq_app.text.cells import split_cells
from daq_app.text.number_block import parse_block

CELLS = ["1", "-0.25", "+3.5E+02", "0.1234567890123456789", " 7 "] * 6
CELLS += ["", "null", "true", "[1]", '"1"', "1,2", "+-1", "1+2", "1 2", "01", "1e999", "\n"]


@pytest.mark.parametrize("separator", ",;\t ")
def test_a_block_equals_its_cells_or_is_left_to_a_slower_parser(separator):
    rng, parsed = random.Random(1), 0
    for _ in range(1000):
        text = "\n".join(separator.join(rng.choices(CELLS, k=rng.choice([2, 2, 2, 3]))) for _ in range(3))
        if (block := parse_block(text, separator)) is not None:
            cells = [
                [float(cell or "nan") for cell in split_cells(line, separator)] for line in text.split("\n")
            ]
            np.testing.assert_array_equal(block, cells, strict=True)
            parsed += 1
    assert parsed > 20


def test_blank_cells_may_begin_and_end_every_line():
    np.testing.assert_array_equal(parse_block(";1;\n;2;", ";"), [[np.nan, 1, np.nan], [np.nan, 2, np.nan]])
