"""Made-up results and traces for testing the console's widgets."""

from dataclasses import replace

import numpy as np

from daq_app.acquisition.live_trace import LiveTrace
from daq_app.results import ChannelResults, Curve, Plot, Results, Table
from daq_app.uncertainty.measurement import Measurement, Term

MARKUP = "<b>a</b>  & <img src=x>"


def live_trace(**changes):
    flat = np.zeros(6000, np.float32)
    return replace(LiveTrace("V", 0.005, flat, flat, 0, 0.01, (-0.1, 0.5), (-5, 5), False, "", ()), **changes)


def unknown_method_results(channels=2):
    x = np.array([1.0, 10.0, 100.0])
    styles = ("line", "dashed", "points", "bars")
    plot = Plot(
        MARKUP, MARKUP, "Push [MPa]", tuple(Curve(MARKUP, x, x, s, x / 10) for s in styles), True, True
    )
    wobble = Measurement(2.0, "MPa", 0.5, 2.0, budget=(Term("rig", 0.3), Term(MARKUP, -0.4)))
    found = {
        f"c{index}": ChannelResults(
            unit="MPa", results={"wobble": wobble}, headline=["wobble", "sag"], absent={"sag": "Flat."}
        )
        for index in range(channels)
    }
    table = Table("Rounds", ("round", "push"), (("1", wobble),))
    return Results(
        channels=found, plots=[plot], tables=[table], fields={"verdict": "pass"}, headline=["verdict"]
    )
