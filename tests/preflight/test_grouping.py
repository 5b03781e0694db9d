from daq_app.preflight.grouping import group_checks
from daq_app.results import Check


def lines(status, **messages):
    return group_checks([Check(status, name, "range", message) for name, message in messages.items()], status)


def test_figures_stand_side_by_side_in_the_order_of_their_subjects():
    found = lines(
        "go", a="At 5 V it is -1.5.", b="At 5 V it is 2,000.", c="At 5 V it is 3.", d="At 5 V it is 3."
    )
    assert found == [("c, d", "At 5 V it is 3."), ("a / b", "At 5 V it is -1.5 / 2,000.")]


def test_many_subjects_share_lines_evenly():
    found = lines("go", **{name: f"It is {n}." for n, name in enumerate("abcdef")})
    assert found == [("a / b / c", "It is 0 / 1 / 2."), ("d / e / f", "It is 3 / 4 / 5.")]


def test_models_dates_and_no_goes_keep_their_own_lines():
    assert len(lines("go", a="A PXIe-4497.", b="A PXIe-5160.")) == 2
    assert len(lines("go", a="Due 2027-01-02.", b="Due 2028-01-02.")) == 2
    assert len(lines("no-go", a="It clips at 1 V.", b="It clips at 2 V.")) == 2
