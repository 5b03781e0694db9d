import pytest

from daq_app.methods.common.ailments import ailment_flag
from daq_app.report.verdict import verdict_of
from daq_app.results import ChannelResults, Flag, Results

RINGING, CLIPPED = ailment_flag("ringing", "It rings at 9 kHz."), ailment_flag("clipped", "It is cut.")


def shot(fields=None, flags=(), **channels):
    """Each channel is given as its flags, or as its conformity."""
    made = {
        name: ChannelResults(unit="Pa", fields={"conformity": given})
        if isinstance(given, str)
        else ChannelResults(unit="Pa", flags=given)
        for name, given in channels.items()
    }
    return Results(channels=made, fields=fields or {}, flags=list(flags))


def test_remarks_and_a_label_leave_a_shot_good():
    verdict = verdict_of(shot({"label": "bad"}, a=[Flag("too-slow", "Put right.", "good")], b=[], c=[]))
    assert (verdict.word, verdict.quality, verdict.text) == ("GOOD", "good", "All 3 channels are good.")


def test_the_worst_gauge_leads_with_what_to_check_and_the_others_are_named():
    verdict = verdict_of(shot(a=[RINGING], b=[], c=[CLIPPED]))
    assert verdict.word == "BAD"
    assert verdict.text == "c: clipped. Choose a wider range, or a less sensitive gauge. Look at a too."


def test_gauges_with_one_ailment_share_a_concern():
    verdict = verdict_of(shot(**{f"p{n}": [ailment_flag("ringing", f"At {n} kHz.")] for n in range(32)}))
    assert (verdict.word, len(verdict.concerns)) == ("SUSPECT", 1)
    assert verdict.text.startswith("p0, p1, p2 and 29 more: ringing.")


def test_a_flag_of_the_whole_shot_blames_no_gauge():
    damaged = Flag("damaged", "The file is damaged.", "bad")
    assert verdict_of(shot(flags=[damaged], a=[damaged])).text == "The file is damaged."


def test_a_method_s_own_cause_is_not_replaced_by_the_ailment_s():
    assert verdict_of(shot(a=[Flag("zero-shift", "The crystal slipped.")])).text.endswith("crystal slipped.")


@pytest.mark.parametrize(
    ("results", "word", "quality", "words"),
    [
        (shot({"conformity": "pass"}, a="pass"), "PASS", "good", "Every limit is met."),
        (shot({"conformity": "fail"}, a="pass", b="fail"), "FAIL", "bad", "b: Outside the limits."),
        (shot({"conformity": "undecided"}, a="undecided"), "UNDECIDED", "suspect", "a: Too near"),
        (shot({"conformity": "pass"}, a="pass", b=[RINGING]), "SUSPECT", "suspect", "b: ringing."),
        (shot({"conformity": "undecided"}, a="undecided", b=[CLIPPED]), "BAD", "bad", "Look at a too."),
        (shot({"verdict": "fail", "reason": "G2 failed"}, a=[]), "FAIL", "bad", "G2 failed"),
        (shot({"verdict": "referred"}, a=[]), "REFERRED", "suspect", "referred"),
    ],
)
def test_a_judgement_gives_the_word_unless_the_records_are_worse(results, word, quality, words):
    verdict = verdict_of(results)
    assert (verdict.word, verdict.quality) == (word, quality)
    assert words in verdict.text
