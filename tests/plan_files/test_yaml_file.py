"""Plans load the same however they were typed or saved, and other files are rejected quickly."""

import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.plan.fields import Section, UncertainQuantity
from daq_app.plan.mistakes import Mistake
from daq_app.plan_files.reader import load_plan
from daq_app.plan_files.yaml_file import read_model
from daq_app.units import Quantity
from tests.plan.plan_variants import PLAN, adding, for_sensor, meaning, mistakes_with, plan_with


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    path = tmp_path / "plan.yaml"
    path.write_bytes(PLAN.replace("\n", "\r\n").encode(encoding))
    assert meaning(load_plan(path)) == meaning(plan_with())


@pytest.mark.parametrize(
    "text",
    [
        PLAN.replace("  ", "\t").replace(": ", ":\t"),
        PLAN.replace(" ", "\u00a0"),
        PLAN.replace("W138A10", "“W138A10”").replace("2 MPa", "‘2 MPa’"),
        re.sub(r"\b(devices|rate|model|trigger|level|unit):", lambda key: key[0].upper(), PLAN),
        PLAN.replace("rise_time", "Rise time"),
        re.sub(r"(\d)\.(\d)", r"\1,\2", PLAN).replace("k: 2", "k: 2,0"),
        PLAN.replace("12.5 MS/s", "12.5e6").replace("k: 2", "k:2").replace("input: 1", "input: ai1"),
        PLAN.replace("channel: fast", "channel: [fast]").replace("5 V", "±5 Volts").replace("MPa", "MPA"),
        f"---\n{PLAN}coverage:\nstorage:\n...\n",
    ],
)
def test_ways_of_typing(text):
    assert meaning(plan_with(text=text)) == meaning(plan_with())


def test_choices_in_any_letter_case():
    plan = plan_with(
        adding("input: 1", "coupling: AC, excitation: External") | {"format: 1": "method: PULSE"}
    )
    assert (plan.channels["slow"].coupling, plan.channels["slow"].excitation) == ("ac", "external")


@pytest.mark.parametrize("serial", ["010", "no", "1:30", "12e3", "0x1F", "1.50", "2026-03-04"])
def test_a_serial_number_stays_as_typed(serial):
    assert plan_with(for_sensor(f"serial: {serial}")).sensors["P1"].serial == serial


def test_names_that_yaml_would_take_for_something_else():
    plan = plan_with(text=PLAN.replace("fast", "no").replace("P1", "010"))
    assert plan.trigger.channels == ("no",)
    assert plan.channels["no"].sensor == "010"


def test_names_in_any_script():
    name = "فشار\u200cسنج 圧力"
    assert name in plan_with(text=PLAN.replace("slow", name)).channels


def test_a_quoted_source_is_a_name():
    plan = plan_with(text="channels: {a: {source: 1}, b: {source: '1'}}", needs=())
    assert [channel.source for channel in plan.channels.values()] == [1, "1"]


@pytest.mark.parametrize("day", ["2026-03-14", "14.03.2026", "03/14/2026", "14 March 2026", "20260314"])
def test_dates(day):
    assert plan_with(for_sensor(f"calibrated: {day}")).sensors["P1"].calibrated == date(2026, 3, 14)


def test_merged_keys_yield_to_an_entrys_own():
    text = "sensors:\n  a: &a {model: A, serial: 1}\n  b: {Serial: 2, <<: *a}"
    sensor = plan_with(text=text, needs=()).sensors["b"]
    assert (sensor.model, sensor.serial) == ("A", "2")


def test_a_mistake_under_an_anchor_is_reported_once_where_it_is_typed():
    text = "sensors:\n  a: &a\n    rise_time: 1 V\n  b: *a\n  c: {<<: *a, serial: 2}"
    (message,) = mistakes_with(text=text, needs=())
    assert message.startswith("plan.yaml:3: sensors.a.rise_time:")


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ALIAS_BOMB, "more than 50,000 keys and values"),
        ("a: " + "[" * 100_000, "Check the brackets"),
        ("a: " + "[" * 30 + "]" * 30, "nested more than 20 deep"),
        ("a: &a [*a]", "*a repeats nothing"),
        ("channels:\n" + "".join(f"  c{n}: {{}}\n" for n in range(513)), "over the limit of 512"),
        ("channels:\n  - {input: 0}", "1: channels: this needs named entries"),
        ("", "holds no keys"),
        ("name: a\n---\nname: b", "3: a second document"),
        ("name: a\ntrigger: {pre: 1 ms\nformat: 1", "2: this is not valid YAML"),
        ('name: a\nsensors: "C:\\Users\\s.yaml"', "Put a Windows path in single quotes"),
        ("name: a\x07", "1: this line holds a control character"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, words):
    (message,) = mistakes_with(text=text, needs=())
    assert words in message


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "plan.yaml"
    path.write_bytes(b"#" * 1_000_001)
    with pytest.raises(InputError, match="over the limit of 1 MB"):
        load_plan(path)


class Weighing(Section):
    mass: UncertainQuantity
    readings: tuple[float, ...] = ()


def weighing(tmp_path, text, mistakes=None):
    (tmp_path / "w.yaml").write_text(text, encoding="utf-8")
    return read_model(tmp_path / "w.yaml", Weighing, mistakes)


def test_another_kind_of_file(tmp_path):
    read = weighing(tmp_path, "mass: 1 kg\nreadings: [1,2,3]")
    assert (read.mass.value, read.readings) == (Quantity(1.0, "kg"), (1, 2, 3))
    with pytest.raises(InputError, match=r"w.yaml:2: readings: too few"):
        weighing(tmp_path, "mass: 1 kg\nreadings: [1]", lambda _: [Mistake(("readings",), "too few.")])


@pytest.mark.parametrize("readings", ["[5,1, 4,9]", "[5,007]"])
def test_decimal_commas_in_a_list_are_never_taken_for_more_items(tmp_path, readings):
    with pytest.raises(InputError, match="readings: a comma inside"):
        weighing(tmp_path, f"mass: 1 kg\nreadings: {readings}")


VALUES = [match.span() for match in re.finditer(r"(?<=: )[^{,}\n]+|\w+(?=:)|\{.*}", PLAN)]
ODD = [
    "",
    "~",
    "[]",
    "{}",
    "[a, b]",
    "{a: b}",
    "-1",
    "0",
    "1e400 V",
    "1e-320 V",
    "no",
    "*x",
    "'",
    "9" * 5000,
    "any",
]


@given(st.sampled_from(VALUES), st.sampled_from(ODD) | st.text(max_size=8))
def test_any_change_gives_a_plan_or_a_message_in_plain_words(span, typed):
    try:
        outcome = [plan_with(text=PLAN[: span[0]] + typed + PLAN[span[1] :]).source.path + ":1: read"]
    except InputError as error:
        outcome = str(error).splitlines()
    for message in outcome:
        assert re.match(r"plan\.yaml:\d+: ", message)
        assert not re.search("pydantic|Input should|Value error|function-", message)
