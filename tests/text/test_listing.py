import pytest

from daq_app.text.listing import merge_alike, names_text


def test_names():
    assert [names_text("abcde"[:count], 4) for count in (0, 1, 2, 4, 5)] == [
        *("", "a", "a and b", "a, b, c and d", "a, b, c and 2 more")
    ]


def test_one_sentence_is_said_once_and_the_first_stands_for_those_with_other_figures():
    said = [("a", "It is -1.5."), ("b", "It is -1.5."), ("c", "It is 2,000.")]
    assert merge_alike(said, 2) == [(["a", "b"], "It is -1.5."), (["c"], "It is 2,000.")]
    assert merge_alike(said, 1) == [(["a", "b"], "It is -1.5. Likewise c.")]


@pytest.mark.parametrize(
    "sentence", ["A PXIe-449{}.", "Due 202{}-01-02.", "Its gauge's best is 'range: {} V'.", "Not ±{} V."]
)
def test_models_dates_and_settings_are_never_merged(sentence):
    assert len(merge_alike([("a", sentence.format(1)), ("b", sentence.format(2))], 1)) == 2
