from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from daq_app.acquisition.rig.build import build_rig
from daq_app.acquisition.rig.source import Source
from daq_app.plan_files.reader import load_plan
from drivers.errors import DeviceError, Failure


def peaks_v(rig, name, setup):
    """Each channel's peak above its baseline in the first 0.15 s."""
    buffer = np.empty((len(setup.inputs), round(0.01 * setup.rate_hz)), setup.dtype)
    blocks = []
    while sum(block.shape[1] for block in blocks) < 0.15 * setup.rate_hz:
        count = rig.devices[name].read_into(buffer.ravel(), 0.1).count
        blocks.append(buffer.ravel()[: len(buffer) * count].reshape(len(buffer), count).copy())
    rig.devices[name].stop()
    return {
        channel: (row.max() - row[:500].mean()) * each.volts_polynomial[1]
        for channel, row, each in zip(rig.channels[name], np.hstack(blocks), setup.inputs, strict=True)
    }


@pytest.mark.parametrize("kind", ["twins", "stand-ins"])
def test_three_recorders_see_one_shot_through_the_plans_sensitivity(cases, kind):
    with build_rig(load_plan(cases / "three-recorders.yaml"), Source(kind, paced=False)) as rig:
        setups = {name: device.configure(rig.settings[name]) for name, device in rig.devices.items()}
        for name in ("scope", "dsa", "cdaq"):
            rig.devices[name].start()
        truth = rig.world.fire(0.05).truth
        with ThreadPoolExecutor(3) as pool:
            cdaq, dsa, scope = pool.map(lambda name: peaks_v(rig, name, setups[name]), setups)
    assert rig.simulated
    assert all(setup.simulated for setup in setups.values())
    assert rig.recorded_units == dict.fromkeys(rig.plan.channels, "V")
    true_v = truth["p2m_5160.peak"] * 0.073e-6
    assert scope["p2m_5160"] == pytest.approx(true_v, rel=0.02)
    assert dsa["p2m_4497"] == pytest.approx(true_v, rel=0.07)
    assert 0.78 < cdaq["p2m_9234"] / true_v < 0.96


def test_arming_brings_the_shot_and_leaving_closes_the_devices(cases):
    with build_rig(load_plan(cases / "tank.yaml"), Source("twins", paced=False)) as rig:
        rig.devices["scope"].configure(rig.settings["scope"])
        rig.announce_armed()
        assert [shot.time_s for shot in rig.world.shots] == [pytest.approx(1.0, abs=1e-3)]
        rig.announce_disarmed()
        assert not rig.world.shots
    with pytest.raises(DeviceError, match="closed"):
        rig.devices["scope"].start()


def test_real_devices_never_fall_back_to_twins(cases, monkeypatch):
    def no_driver(model, *_):
        raise DeviceError(Failure.NO_DRIVER, f"{model.driver} is not installed.")

    monkeypatch.setattr("drivers.connect.open_device", no_driver)
    with pytest.raises(DeviceError, match="NI-SCOPE"), build_rig(load_plan(cases / "tank.yaml"), Source()):
        pass
