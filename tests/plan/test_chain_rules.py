import pytest

from daq_app.plan.scaling import output_limit, units_per_volt
from daq_app.plan_files.reader import TO_CHECK, load_plan
from tests.methods.made_records import mistakes_in

PLAN = """\
devices: {d: {model: PXIe-4497, rate: 204.8 kS/s}}
sensors:
  Q1: {sensitivity: 2.5 pC/psi, time_constant: 2 s}
  S1: {sensitivity: 2 mV/V/bar}
  B1: {sensitivity: 14.5 mV/kPa}
  A1: {sensitivity: 10 mV/g}
conditioners:
  charge: {gain: 20 mV/pC, uncertainty: {standard: 0.5 %}, output_limit: 5 V, low_pass: 200 kHz}
  bridge: {gain: 100, supply: 10 V}
  icp: {gain: 20 dB, current: 4 mA}
channels:
  wall: {input: 0, sensor: Q1, conditioner: charge, limits: {best_peak: {max: 200 kPa}}}
  p5m: {input: 1, sensor: B1, conditioner: icp, cable: {length: 300 m}, position: [3 m, 4 m, 0 m]}
  tube: {input: 2, sensor: S1, conditioner: bridge}
  wire: {input: 3, role: time-zero}
  plate: {input: 4, sensor: A1, method: {kind: mechanical-shock}, filter: CFC 1000}
  spare: {input: 3, enabled: false}
trigger: {channel: wall, level: 10 psi, pre: 10 ms, post: 60 ms}
method: {kind: air-blast, mass: 1 kg, position: [0 m, 0 m, 0 m]}
"""
SLIPS = [
    (
        ", conditioner: charge",
        "",
        "12: channels.wall.conditioner: sensor Q1 gives a charge (2.5 pC/psi), and no",
    ),
    ("20 mV/pC", "20", "12: channels.wall.conditioner: sensor Q1 gives a charge"),
    (
        "gain: 20 dB",
        "gain: 1 mV/pC",
        "13: channels.p5m.conditioner: icp takes a charge (1 mV/pC), but sensor B1",
    ),
    (", supply: 10 V", "", "14: channels.tube.conditioner: sensor S1 is a bridge (2 mV/V/bar), and nothing"),
    (", conditioner: bridge", "", "14: channels.tube.conditioner: sensor S1 is a bridge"),
    ("2 mV/V/bar", "2 mV/V", "14: channels.tube.sensor: 2 mV/V does not say what S1 measures."),
    (
        "conditioner: icp",
        "conditioner: icq",
        "13: channels.p5m.conditioner: there is no conditioner named 'icq'.",
    ),
    (
        "conditioner: icp",
        "conditioner: icp, excitation: 4 mA",
        "13: channels.p5m.excitation: the device's IEPE",
    ),
    ("gain: 100", "gain: 0", "9: conditioners.bridge.gain: a gain cannot be zero."),
    ("gain: 100", "gain: 10 MPa/V", "9: conditioners.bridge.gain: 10 MPa/V is not a gain."),
    ("supply: 10 V", "supply: 10", "9: conditioners.bridge.supply: 10 has no unit."),
    (
        "0.5 %",
        "5 Hz",
        "8: conditioners.charge.uncertainty.standard: write the uncertainty of a gain in per cent",
    ),
    ("low_pass", "lowpass", "8: conditioners.charge.lowpass: unknown key. Did you mean 'low_pass'?"),
    ("{length: 300 m}", "{capacitance: 100 pF/m}", "13: channels.p5m.cable: the cable has no length."),
    ("300 m}", "300 m, capacitance: 100}", "13: channels.p5m.cable: 100 is not a capacitance."),
    ("[3 m, 4 m, 0 m]", "[3 m]", "13: channels.p5m.position: a position is two or three lengths."),
    ("[3 m, 4 m, 0 m]", "[3, 4 m, 0]", "13: channels.p5m.position.0: 3 has no unit."),
    ("[3 m, 4 m, 0 m]", "[0 m, 0 m]", "13: channels.p5m.position: this is the position of the charge."),
    ("[3 m, 4 m, 0 m]", "[3 m, 4 m], distance: 6 m", "13: channels.p5m.distance: its position is 5 m from"),
    ("time-zero", "timezero", "15: channels.wire.role: 'timezero' is not a choice here. Did you mean"),
    ("input: 2, ", "input: 2, role: time-zero, ", "15: channels.wire.role: tube already gives time zero."),
    ("sensor: A1", "sensor: A1, role: blind", "16: channels.plate.method: a blind channel is not analysed"),
    ("mechanical-shock", "mechanical", "16: channels.plate.method.kind: 'mechanical' is not a method."),
    ("mechanical-shock}", "mechanical-shock, q: 0}", "16: channels.plate.method.q: '0' is out of range."),
    ("CFC 1000", "CFC 100", "16: channels.plate.filter: there is no class CFC 100."),
    ("CFC 1000", "40 kHz", "16: channels.plate.filter: '40 kHz' is not a filter."),
    (
        "CFC 1000",
        "{bessel: 90 kHz}",
        "16: channels.plate.filter: 4-pole Bessel at 90 kHz needs a rate of 225 kS/s",
    ),
    ("CFC 1000", "{poles: 4}", "16: channels.plate.filter: a filter is of one kind."),
    (
        "best_peak",
        "best_peek",
        "12: channels.wall.limits.best_peek: this channel has no result 'best_peek'. Did",
    ),
    ("200 kPa", "200 g", "12: channels.wall.limits.best_peak.max: 200 g is not in psi"),
    ("{max: 200 kPa}", "200 kPa", "12: channels.wall.limits.best_peak: '200 kPa' does not fit here."),
    ("max: 200 kPa", "min: 3 bar, max: 200 kPa", "12: channels.wall.limits.best_peak: 3 bar is not below"),
    ("channel: wall", "channel: spare", "18: trigger.channel: spare has 'enabled: false'."),
    (
        "enabled: false",
        "enabled: maybe",
        "17: channels.spare.enabled: 'maybe' does not fit here. Write true or",
    ),
    ("10 psi", "150 psi", "18: trigger.level: 150 psi is beyond the output limit of charge, ±100 psi"),
    ("mass: 1 kg", "burst: air", "19: method.burst: 'air' is not a choice here."),
    ("mass: 1 kg", "air: {pressure: 1013}", "19: method.air.pressure: 1013 has no unit."),
]


@pytest.mark.parametrize(("old", "new", "start"), SLIPS, ids=[new or old for old, new, _ in SLIPS])
def test_one_slip_gives_one_message(tmp_path, old, new, start):
    text = PLAN.replace("input: 3, enabled", "input: 5, enabled") if "maybe" in new else PLAN
    (message,) = mistakes_in(tmp_path, text, (old, new))
    assert message.startswith(start)


def test_a_disabled_channel_frees_its_input_and_a_position_gives_a_distance(tmp_path):
    (tmp_path / "plan.yaml").write_text(PLAN.replace("[0 m, 0 m, 0 m]", "[0 m, 0 m, 12 m]"), encoding="utf-8")
    plan = load_plan(tmp_path / "plan.yaml", TO_CHECK)
    assert (list(plan.disabled), plan.channels["p5m"].distance_m) == (["spare"], 13)
    assert plan.channels["p5m"].excitation == "external"
    assert output_limit(plan, "wall") == (pytest.approx(100), "charge")


@pytest.mark.parametrize("heading", ["sensors:\n", ""])
def test_conditioners_may_stand_in_the_sensor_file(tmp_path, heading):
    top, rest = PLAN.split("sensors:\n")
    shared, rest = rest.split("channels:\n")
    shared = heading + (shared if heading else shared.replace("  ", "", 4))
    (tmp_path / "kit.yaml").write_text(shared, encoding="utf-8")
    text = f"{top}sensors: kit.yaml\nchannels:\n{rest}"
    (tmp_path / "plan.yaml").write_text(text, encoding="utf-8")
    assert units_per_volt(load_plan(tmp_path / "plan.yaml"), "wall") == (pytest.approx(20), "psi")
    (tmp_path / "kit.yaml").write_text(shared.replace("0.5 %", "5 Hz"), encoding="utf-8")
    (message,) = mistakes_in(tmp_path, text)
    assert f"kit.yaml:{6 + len(heading.split())}: conditioners.charge.uncertainty" in message
