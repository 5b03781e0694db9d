import pytest

from daq_app.errors import InputError
from daq_app.plan.scaling import units_per_volt
from daq_app.plan_files.examples import example_names, example_plan
from daq_app.plan_files.reader import TO_RECORD, TO_REPLAY, load_plan, parse_plan
from daq_app.units import Quantity
from tests.plan.plan_variants import PLAN, mistakes_with, plan_with

SHARED = PLAN[: PLAN.index("sensors:")] + "sensors: shared\\gauges.yaml\n" + PLAN[PLAN.index("channels:") :]


def test_the_tank_plan_is_held_in_si(cases):
    plan = load_plan(cases / "tank.yaml", TO_RECORD)
    assert plan.devices["scope"].rate_hz == 12.5e6
    assert (plan.trigger.pre_s, plan.trigger.post_s) == (0.005, 0.095)
    assert plan.sensors["P4"].rise_time_s == 1.5e-6
    assert units_per_volt(plan, "p2m") == (pytest.approx(1 / 0.073), "MPa")


def test_every_case_that_is_a_plan_loads(cases):
    paths = [path for path in cases.glob("*.yaml") if "format:" in path.read_text(encoding="utf-8")]
    assert {load_plan(path).name for path in paths} >= {"tank", "drop-tower", "shock-tube", "qualification"}


@pytest.mark.parametrize("name", example_names())
def test_every_example_can_record(name):
    assert load_plan(example_plan(name), TO_RECORD).devices


def test_a_plan_without_devices_replays_and_does_not_record(cases):
    assert load_plan(cases / "drop-tower.yaml", TO_REPLAY).trigger.level == Quantity(5000, "m/s^2")
    with pytest.raises(InputError, match=r"^\S+: devices: the plan has no devices[^\n]*--replay[^\n]*$"):
        load_plan(cases / "drop-tower.yaml", TO_RECORD)


def test_all_mistakes_come_at_once_in_the_order_of_their_lines():
    changes = {"2 MPa": "99 MPa", "pre:": "pree:", "51.2": "60", "Mod1": "Mod1, sink: host", "1.5 µs": "1.5"}
    places = [message.split(": ")[:2] for message in mistakes_with(changes | {"input: 1": "input: 9"})]
    assert places == [
        ["plan.yaml:4", "devices.cdaq.sink"],
        ["plan.yaml:4", "devices.cdaq.rate"],
        ["plan.yaml:10", "sensors.P1.rise_time"],
        ["plan.yaml:14", "channels.slow.input"],
        ["plan.yaml:15", "trigger.pree"],
        ["plan.yaml:15", "trigger.level"],
    ]


def test_a_methods_own_mistakes_join_the_others(cases):
    text = (cases / "velocity.yaml").read_text(encoding="utf-8")
    first, second = mistakes_with({"12.5 MS/s": "12.5 V", "stop: photo_b": "stop: photo_c"}, text)
    assert first.startswith("plan.yaml:5: devices.scope.rate:")
    assert second.startswith("plan.yaml:16: method.stop: there is no channel named 'photo_c'.")


def test_what_is_left_out_is_understood():
    plan = plan_with(
        {"  cdaq: {model: NI 9234, resource: Mod1, rate: 51.2 kS/s}\n": "", "device: cdaq, ": ""}
    )
    assert (plan.name, plan.channels["slow"].unit, plan.channels["slow"].device) == ("plan", "kPa", "scope")


def test_a_sensitivity_may_be_given_the_other_way_up():
    plan = plan_with({"0.073 mV/kPa": "10 MPa/V"})
    assert units_per_volt(plan, "fast") == (pytest.approx(10), "MPa")


def test_an_uncertainty_in_the_unit_of_the_sensitivity_is_a_share_of_it():
    expanded = plan_with({"3 %": "1.46 µV/kPa"}).sensors["P1"].uncertainty.expanded
    assert (expanded.value, expanded.unit) == (pytest.approx(2), "%")


def with_sensor_file(folder, sensors, plan=SHARED):
    (folder / "shared").mkdir()
    (folder / "shared" / "gauges.yaml").write_text(sensors, encoding="utf-16")
    (folder / "plan.yaml").write_text(plan, encoding="utf-8")
    return folder / "plan.yaml"


@pytest.mark.parametrize("heading", ["", "format: 1\nsensors:\n"])
def test_a_shared_sensor_file_travels_with_the_plan(tmp_path, heading):
    plan = load_plan(with_sensor_file(tmp_path, heading + "  P1: {sensitivity: 2 mV/kPa}"))
    (tmp_path / "shared" / "gauges.yaml").unlink()
    assert parse_plan(plan.source).sensors["P1"].sensitivity == Quantity(2, "mV/kPa")
    with pytest.raises(InputError, match=r"^\S+:5: sensors: \S+gauges.yaml: there is no such file[^\n]*$"):
        load_plan(tmp_path / "plan.yaml")


@pytest.mark.parametrize(("heading", "keys"), [("# gauges", "P1"), ("sensors:", "sensors.P1")])
def test_mistakes_in_the_sensor_file_name_that_file(tmp_path, heading, keys):
    sensors = f"{heading}\n  P1:\n    sensitivity: 2 mV/kPa\n    range: 5 m\n    seriall: 1"
    with pytest.raises(InputError) as refusal:
        load_plan(with_sensor_file(tmp_path, sensors, SHARED.replace("51.2", "60")))
    rate, size, key = str(refusal.value).splitlines()
    assert "plan.yaml:4: devices.cdaq.rate:" in rate
    assert f"gauges.yaml:4: {keys}.range:" in size
    assert f"gauges.yaml:5: {keys}.seriall:" in key


def test_a_plan_of_256_channels():
    devices = "".join(f"  d{d}: {{model: PXIe-4497, resource: S{d}, rate: 1 kS/s}}\n" for d in range(16))
    channels = "".join(f"  c{n}: {{device: d{n // 16}, input: {n % 16}}}\n" for n in range(256))
    plan = plan_with(text=f"devices:\n{devices}channels:\n{channels}trigger: {{pre: 0, post: 1 s}}")
    assert len(plan.channels_on("d15")) == 16
