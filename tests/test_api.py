import numpy as np
import pytest
from nptdms import TdmsFile

from daq_app import api
from tests.acquisition.plans import one_device


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "plan.yaml").write_text(one_device({"duration: 4 ms": "duration: 4 ms, scatter: 0 %"}))
    return api.load_plan(str(tmp_path / "plan.yaml"))


def test_record_open_analyse_and_combine(plan, tmp_path):
    first, _ = api.record(plan, tmp_path / "out", shots=2, simulate=True)
    shot, independent = api.open_shot(first), TdmsFile.read(first)["dsa"]["a"]
    assert (shot.simulated, shot.damage, shot.channels["a"].unit) == (True, "", "V")
    np.testing.assert_allclose(shot.channels["a"].values, independent[:], atol=1e-12)
    np.testing.assert_allclose(shot.channels["a"].time_s, independent.time_track(), atol=1e-12)
    assert api.analyze(first)["channels"]["a"]["results"]["peak"]["value"] == pytest.approx(4, rel=0.01)
    assert api.series(tmp_path / "out")["channels"]["b"]["results"]["peak"]["n"] == 2


def test_a_damaged_shot_opens_only_when_asked(plan, tmp_path):
    (path,) = api.record(plan, tmp_path / "out", simulate=True)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(api.InputError, match="cut short"):
        api.open_shot(path)
    assert np.isnan(api.open_shot(path, allow_damaged=True).channels["b"].values).sum() == 10


def test_a_run_with_no_trigger_in_time_raises(plan, tmp_path):
    with pytest.raises(api.RunError, match="No trigger came"):
        api.record(plan, tmp_path / "out", simulate=True, timeout_s=0.01)


def test_an_alarm_is_one_warning_at_the_callers_line(tmp_path):
    (tmp_path / "plan.yaml").write_text(one_device(more="storage: {copy_to: plan.yaml/copies}"))
    with pytest.warns(RuntimeWarning, match="not copied") as warned:
        api.record(api.load_plan(tmp_path / "plan.yaml"), tmp_path / "out", shots=4, simulate=True)
    assert [warning.filename for warning in warned] == [__file__]
