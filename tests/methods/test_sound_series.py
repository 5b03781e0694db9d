import math

import pytest

from tests.methods.series_helpers import run_series, series_json

MICROPHONE = """
sensors:
  M: {uncertainty: {standard: 1 %}}
channels:
  mic: {sensor: M, unit: Pa}
"""
SEGMENTS = "segments: {top: 2 m^2, side: 1 m^2}"


def plan(keys="", head=""):
    return f"{head}method: {{kind: sound, {keys}}}\n"


@pytest.mark.parametrize(
    ("head", "column"),
    [(MICROPHONE, "mic.LAeq [dB]"), (MICROPHONE, "laeq [dB(A)]"), ("", "mic.LAeq [dBA]")],
)
def test_levels_are_averaged_as_energies(daq, tmp_path, head, column):
    found = series_json(daq, tmp_path, plan(head=head), f"shot,{column}\n1,80\n2,90\n")
    level = found["channels"]["mic"]["results"]["LAeq"]
    assert (level["value"], level["s"], level["n"]) == pytest.approx((87.404, 7.071, 2), abs=1e-3)


def test_the_microphones_error_does_not_shrink_and_the_ambient_is_taken_out(daq, tmp_path):
    table = "shot,LAeq [dB]\n1,85\n2,85\n3,85\n"
    found = series_json(daq, tmp_path, plan("ambient: {level: 80 dB}", MICROPHONE), table)["channels"]["mic"]
    assert found["results"]["LAeq"]["u"] == pytest.approx(0.2 / math.log(10))
    assert found["results"]["LAeq_source"]["value"] == pytest.approx(83.35, abs=0.005)


def test_the_tasks_of_a_day_add_up_to_its_dose(daq, tmp_path):
    table = "task,LAeq [dB],duration [h]\ngrinding,88,4\ncutting,94,0.5\n"
    found = series_json(daq, tmp_path, plan("dose: {criterion: 85 dB}", MICROPHONE), table)["channels"]["mic"]
    assert found["results"]["total_dose"]["value"] == pytest.approx(150)
    assert found["results"]["total_dose"]["u"] == pytest.approx(150 * math.log(2) / 3 * 0.2 / math.log(10))
    expected = 10 * math.log10((4 * 10**8.8 + 0.5 * 10**9.4) / 4.5)
    assert found["results"]["LAeq"]["value"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "table", "watts"),
    [
        ("", "face,intensity [mW/m^2],area [m^2]\ntop,3,2\nside,-1,1\n", 0.005),
        ("surface: 4 m^2", "shot,intensity [mW/m^2]\n1,3\n2,2\n", 0.010),
        (SEGMENTS, "face,intensity [W/m^2]\nSide,1\ntop,3\n", 7),
        (SEGMENTS, "shot,intensity [W/m^2],label\n1,2,top\n2,1,side\n3,4,top\n", 7),
    ],
)
def test_sound_power_is_the_sum_over_the_surface(daq, tmp_path, keys, table, watts):
    found = series_json(daq, tmp_path, plan(keys), table)
    results = found["results"]
    assert "uncertainty-incomplete" in found["flags"]
    assert results["sound_power"]["value"] == pytest.approx(watts)
    assert results["sound_power_level"]["value"] == pytest.approx(120 + 10 * math.log10(watts))


def test_the_probes_error_is_the_same_on_every_segment(daq, tmp_path):
    probe = "intensity: {pair: [a, b], spacing: {value: 12 mm, standard: 1 %}, density: 1.2 kg/m^3}"
    table = "face,intensity [W/m^2]\nside,2\ntop,1\n"
    power = series_json(daq, tmp_path, plan(f"{SEGMENTS}, {probe}"), table)["results"]["sound_power"]
    assert power["u"] == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("keys", "table", "flag"),
    [
        (SEGMENTS, "face,intensity [W/m^2]\ntop,3\n", "surface-incomplete"),
        ("", "face,intensity [W/m^2],area [m^2]\ntop,3,2\nside,,1\n", "surface-incomplete"),
        ("surface: 1 m^2", "face,intensity [W/m^2]\ntop,-3\n", "negative-power"),
    ],
)
def test_a_doubtful_surface_has_no_power_level(daq, tmp_path, keys, table, flag):
    found = series_json(daq, tmp_path, plan(keys), table)
    assert flag in found["flags"]
    assert "sound_power_level" not in found["results"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("shot,mic [dB]\n1,80\n", "mic.LAeq [dB]"),
        ("shot,LAeq [dBC]\n1,80\n", "LAeq [dB]"),
        ("shot,LAeq [dB]\n1,8000\n", "which no sound is"),
        ("shot,intensity [dB]\n1,80\n", "intensity [W/m^2]"),
        ("shot,LAeq [dB],duration [h]\n1,80,0\n", "not above zero"),
    ],
)
def test_mistakes_in_a_table(daq, tmp_path, table, message):
    outcome = run_series(daq, tmp_path, plan(), table)
    assert outcome.exit_code == 2
    assert message in " ".join(outcome.output.split())
