"""A rig of stand-ins that the `daq` command takes for real devices."""

import json
from contextlib import ExitStack

from daq_app.acquisition.rig.rig import Rig
from simulators import standins
from simulators.scenes.pulse import HalfSine, PulseScene
from simulators.twin import Twin, Wire
from simulators.world import World


class RealRig(ExitStack):
    """Every input gets the same 2 V pulse, with an edge on the trigger line, soon after each arming."""

    def __init__(self, daq, folder, monkeypatch):
        super().__init__()
        self._daq, self.folder, self._monkeypatch = daq, folder, monkeypatch
        self.plan = folder / "plan.yaml"
        self.fires = True

    def install(self, models, late_s=0.0):
        """`models` are by resource. The last one's pulse is late by `late_s`."""
        scene = PulseScene({"a": HalfSine(2.0, 1e-3), "late": HalfSine(2.0, 1e-3, late_s)}, scatter=0.0)
        self.world = World(scene, delay_s=0.15)
        twins = {}
        for resource, model in models.items():
            wire = Wire("late" if resource == list(models)[-1] else "a")
            twins[resource] = Twin(model, self.world, resource, dict.fromkeys(range(model.inputs), wire))
        self.standins = self.enter_context(standins.install(twins))
        for slot in self.standins.slots.values():
            slot.simulated = False
        self._monkeypatch.setattr(Rig, "announce_armed", lambda _: self.fires and self.world.announce_armed())
        return self.standins.slots

    def write(self, devices, trigger="channel: a0, level: 1 V", inputs=1, more="", channel=""):
        """Device `a` gets the channels `a0`, `a1`, …"""
        lines = [more, "devices:", *(f"  {name}: {{{text}}}" for name, text in devices.items()), "channels:"]
        lines += [
            f"  {name}{number}: {{device: {name}, input: {number}, range: 5 V, {channel}}}"
            for name in devices
            for number in range(inputs)
        ]
        lines += [f"trigger: {{{trigger}, pre: 10 ms, post: 20 ms, guard: 0 s}}"]
        self.plan.write_text("\n".join(lines), encoding="utf-8")

    def checks(self, command="check", *words):
        """The exit status, and the checks by subject and topic."""
        result = self._daq(command, self.plan, "--json", "--out", self.folder, *words)
        self.stderr = result.stderr
        found = json.loads(result.stdout)["checks"]
        return result.exit_code, {(each["subject"], each["topic"]): each for each in found}

    def run(self, *words):
        """The results of each shot."""
        result = self._daq(
            "run", self.plan, "--headless", "--json", "--out", self.shots, "--timeout", "30 s", *words
        )
        assert result.exit_code == 0, result.stderr
        return [shot for line in result.stdout.splitlines() if "shot" in (shot := json.loads(line))]

    @property
    def shots(self):
        return self.folder / "shots"
