"""Writes synthetic shots, and reads reports back with independent PDF and HTML parsers."""

from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
from pypdf import PdfReader

from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import parse_plan
from daq_app.record import Record, RecordedDevice, Trace
from daq_app.report.documents import write_report
from daq_app.storage.shots.writer import write_shot
from tests.storage.small_shots import small_shot

SENSOR = """
    model: W138
    serial: "0042"
    sensitivity: 100 mV/MPa
    calibrated: 2024-05-06
    uncertainty: {expanded: 3 %, k: 2}"""


def plan_text(names=("near",)):
    devices = "".join(
        f"  d{n}: {{model: PXIe-5160, resource: Slot{n}, rate: 1 MS/s}}\n" for n in range(-(-len(names) // 4))
    )
    channels = "".join(
        f"  '{name}': {{device: d{n // 4}, input: {n % 4}, sensor: P1, range: 5 V, unit: MPa}}\n"
        for n, name in enumerate(names)
    )
    return (
        f"format: 1\nname: bench\ndevices:\n{devices}sensors:\n  P1:{SENSOR}\nchannels:\n{channels}"
        "trigger: {pre: 1 ms, post: 1 ms}\n"
    )


def save_shot(folder, number=1, names=("near",), peak_mpa=20.0, simulated=False, **details):
    """Each channel holds a half sine of 200 µs. A code is 0.1 mV, or 1 kPa."""
    plan = parse_plan(PlanText("bench.yaml", plan_text(names)))
    model = small_shot()[0].shot
    scope = model.devices["scope"].setup
    inputs = tuple(
        replace(scope.inputs[0], input=n, volts_polynomial=(0.0, 1e-4), step_v=1e-4) for n in range(4)
    )
    pulse = 1000 * peak_mpa * np.sin(np.pi * np.clip(np.arange(-1000, 1000) / 200, 0, 1))
    noisy = pulse + np.random.default_rng(number).normal(0, 2, pulse.shape)
    codes = np.minimum(noisy, 32704).round().astype(np.int16)
    traces = tuple(
        Trace(name, codes, 1e6, -1e-3, "V", (0.0, 1e-4), (), f"d{n // 4}", inputs[n % 4])
        for n, name in enumerate(names)
    )
    devices = {
        name: RecordedDevice(
            replace(scope, simulated=simulated, serial="1F2E3D", inputs=inputs[: len(plan.channels_on(name))])
        )
        for name in plan.devices
    }
    blank = {"label": "", "overrides": (), "input_faults": {}}
    shot = replace(model, number=number, plan=plan.source, devices=devices, **blank | details)
    folder.mkdir(exist_ok=True)
    path = folder / f"bench-{number:04}.tdms"
    write_shot(Record("", traces, simulated, shot), plan, path)
    return path


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.rows = [], [], []
        self._open = ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._open = tag
        if tag == "tr":
            self.rows.append([])

    def handle_endtag(self, tag):
        self._open = ""

    def handle_data(self, data):
        if self._open != "style" and data.strip():
            self.texts.append(data)
        if self._open in ("td", "th"):
            self.rows[-1].append(data)

    @property
    def text(self):
        return " ".join(" ".join(self.texts).split())


def html_of(source, folder, **options):
    write_report(source, folder / "report.html", **options)
    return Page(folder / "report.html")
