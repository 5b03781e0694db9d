"""The one result model. Methods fill it in; the terminal, JSON, reports and the console only show it."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from daq_app.check import Check as Check  # its released place
from daq_app.uncertainty.measurement import Measurement

Quality = Literal["good", "suspect", "bad"]
WORST_FIRST: tuple[Quality, ...] = ("bad", "suspect", "good")


@dataclass(frozen=True)
class Flag:
    code: str  # for scripts: `clipped`, `no-pulse`, `too-slow`, `lost-samples`, …
    reason: str  # a sentence for the operator
    quality: Quality = "suspect"  # the best that a channel with this flag can be
    spoils: tuple[str, ...] = ()  # the results that cannot be trusted because of it
    at_s: tuple[float, float] | None = None  # the stretch of the trace that shows it; a moment twice


@dataclass(frozen=True)
class Mark:
    """A moment on a trace; with `value` a point, with `until_s` a span."""

    label: str
    time_s: float
    value: float | None = None
    until_s: float | None = None


@dataclass(frozen=True)
class Curve:
    label: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    style: Literal["line", "dashed", "points", "bars"] = "line"
    y_error: NDArray[np.float64] | None = None  # ±: whiskers on points, a band along a line


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str  # with its unit
    y_label: str
    curves: tuple[Curve, ...]
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str | Measurement, ...], ...]
    caption: str = ""
    own_page: bool = False  # such as a certificate
    verbatim: bool = False  # one column of lines to paste, in fixed width and never wrapped


@dataclass(kw_only=True)
class Findings:
    """The results, flags and displays that a channel and a whole shot both have."""

    results: dict[str, Measurement] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)  # results that could not be found, with the reason
    flags: list[Flag] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)  # plain JSON values, such as `verdict` and `en`
    headline: list[str] = field(default_factory=list)  # the results and fields of the quick-look, in order
    plots: list[Plot] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    @property
    def quality(self) -> Quality:
        qualities = {flag.quality for flag in self.flags}
        return "bad" if "bad" in qualities else "suspect" if "suspect" in qualities else "good"


@dataclass(kw_only=True)
class ChannelResults(Findings):
    """The results of one channel. In a series, the fields that describe one record are None."""

    unit: str
    rate_hz: float | None = None
    samples: int | None = None
    start_s: float | None = None
    max: float | None = None
    min: float | None = None
    baseline: float | None = None  # a peak is drawn at baseline + peak
    focus_s: tuple[float, float] | None = None  # where a plot opens
    marks: list[Mark] = field(default_factory=list)
    overlays: list[Curve] = field(default_factory=list)  # drawn on the trace, such as a fit
    expected: Curve | None = None  # drawn behind the trace: the neighbours' wave, or the predicted one


@dataclass(kw_only=True)
class Results(Findings):
    """The results of one shot, or of a series if `shots` is set."""

    file: str = ""
    method: str = "pulse"
    simulated: bool = False
    lost_samples: int = 0
    shots: int | None = None
    channels: dict[str, ChannelResults] = field(default_factory=dict)
