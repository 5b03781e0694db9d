"""What the manual has ever told a program to import. Add to these lists, and never take from them."""

from importlib import import_module

import numpy as np
import pytest

NAMES = {
    "daq_app.api": "Channel DaqError InputError Plan RunError Shot analyze load_plan open_shot record series "
    "series_by set_fields",
    "daq_app.methods.common.averaging": "average_series mean_of readings_of",
    "daq_app.methods.common.chain": "chain_terms clock_terms gain_terms",
    "daq_app.methods.common.channel": "locate_pulse measure_channel measure_channels",
    "daq_app.methods.common.method": "Method Reading Series Shot ShotSignals",
    "daq_app.methods.common.terms": "converted coverage_of measurement_of",
    "daq_app.plan.fields": (
        "NOT_NEGATIVE POSITIVE Amperes AnyQuantity Bytes Celsius Fraction Hertz Metres Ohms Rate Seconds "
        "Section Size UncertainQuantity Uncertainty Volts in_unit of_kind"
    ),
    "daq_app.plan.mistakes": "Mistake unknown_name",
    "daq_app.plan.model": "MethodSettings Plan SimulationSettings",
    "daq_app.results": "ChannelResults Check Curve Flag Mark Plot Results Table",
    "daq_app.rig.build": "Rig build_rig",
    "daq_app.rig.source": "Source",
    "daq_app.uncertainty.measurement": "Measurement Term",
    "daq_app.uncertainty.propagate": "propagate",
    "drivers.device": "Device DeviceSettings InputSettings InputSetup Read Settings Setup",
    "drivers.models": "MODELS NI_9234 PXIE_4497 PXIE_5160 Model",
    "simulators.clocks": "LockstepClock RealClock",
    "simulators.faults": "GaugeFault Overrun Stall Unplug",
    "simulators.offline": "record_once",
    "simulators.scene": "Burst Scene SceneShot",
    "simulators.scenes.pulse": "HalfSine PulseScene",
    "simulators.twin": "Twin Wire",
    "simulators.world": "Shot World",
}
OTHER_MODULES = {
    "simulators": "acquisition converter delta_sigma fault_schedule front_end inputs replay setups standins",
    "simulators.scenes": "air_blast chamber drop load_steps machine passage rod underwater",
}


@pytest.mark.parametrize("path", NAMES)
def test_each_name_is_at_its_released_path(path):
    module = import_module(path)
    assert [name for name in NAMES[path].split() if not hasattr(module, name)] == []


@pytest.mark.parametrize(
    "path", [f"{package}.{name}" for package, names in OTHER_MODULES.items() for name in names.split()]
)
def test_each_module_is_at_its_released_path(path):
    assert import_module(path).__name__ == path


def test_a_rig_is_built_and_read_by_the_released_names(cases):
    from daq_app import api
    from daq_app.rig.build import build_rig
    from daq_app.rig.source import Source
    from drivers.device import Settings, Setup
    from simulators.world import Shot, World

    with build_rig(api.load_plan(cases / "tank.yaml"), Source("twins", paced=False)) as rig:
        twin, settings = rig.devices["scope"], rig.settings["scope"]
        setup = twin.configure(settings)
        twin.start()
        assert twin.read_into(np.empty(4 * 1000, setup.dtype), timeout_s=1.0).count == 1000
        found = settings, setup, rig.world, rig.world.fire(1.0)
    assert [type(each) for each in found] == [Settings, Setup, World, Shot]
