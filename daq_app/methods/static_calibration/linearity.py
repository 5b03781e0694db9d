"""How far the points lie from their line, in per cent of full scale and of reading."""

from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.static import LineFit, hysteresis, rising
from daq_app.methods.static_calibration.points import CalibrationPoints
from daq_app.methods.static_calibration.settings import Tolerance
from daq_app.results import Curve, Plot, Table
from daq_app.uncertainty.measurement import Measurement

_SAME_LOAD = 0.01  # of the largest load: closer loads count as equal, and a smaller load as zero


@dataclass(frozen=True)
class Linearity:
    points: CalibrationPoints
    line: LineFit
    full_scale: float
    tolerance: Tolerance | None

    @property
    def applied(self) -> Floats:
        return np.array(self.points.applied)

    @property
    def errors(self) -> Floats:
        """Each point's signed distance from the line, in the unit of the loads."""
        return self.line.residuals / self.line.slope

    @property
    def is_rising(self) -> list[bool]:
        return rising(self.applied, self._load_resolution)

    @property
    def _load_resolution(self) -> float:
        return _SAME_LOAD * float(np.abs(self.applied).max())

    def allowed_errors(self, loads: Floats) -> Floats:
        assert self.tolerance is not None
        return np.maximum(self.tolerance.reading * np.abs(loads), self.tolerance.full_scale * self.full_scale)

    def within_tolerance(self) -> list[bool]:
        """For each point, whether it is within the tolerance."""
        return [
            bool(one)
            for one in np.abs(self.errors) <= self.allowed_errors(self.applied) + 1e-9 * self.full_scale
        ]

    def percent_of_reading(self) -> list[float | None]:
        """Each point's error in per cent of its load; None where the load is nearly zero."""
        pairs = zip(self.errors.tolist(), self.points.applied, strict=True)
        return [
            100 * error / abs(load) if abs(load) >= self._load_resolution else None for error, load in pairs
        ]

    def results(self) -> dict[str, Measurement]:
        shares = {
            "linearity_full_scale": 100 * float(np.abs(self.errors).max()) / self.full_scale,
            "linearity_reading": max(abs(share) for share in self.percent_of_reading() if share is not None),
        }
        if (loop := hysteresis(self.applied, self.errors, self.is_rising, self._load_resolution)) is not None:
            shares["hysteresis"] = 100 * loop / self.full_scale
        return {name: Measurement(share, "%") for name, share in shares.items()}

    def table(self) -> Table:
        points = self.points
        columns = {
            "Shot": list(points.shots),
            "Run": ["up" if up else "down" for up in self.is_rising],
            f"Applied [{points.applied_unit}]": [f"{load:.6g}" for load in points.applied],
            f"Output [{points.output_unit}]": [f"{output:.6g}" for output in points.outputs],
            "% of full scale": [f"{100 * error / self.full_scale:+.3f}" for error in self.errors],
            "% of reading": ["" if share is None else f"{share:+.3f}" for share in self.percent_of_reading()],
        }
        if self.tolerance:
            columns["Within"] = ["yes" if within else "NO" for within in self.within_tolerance()]
        caption = f"Distances are from the line. Full scale is {self.full_scale:.6g} {points.applied_unit}."
        return Table("Points", tuple(columns), tuple(zip(*columns.values(), strict=True)), caption)

    def plots(self) -> list[Plot]:
        applied, x_label = self.applied, f"Applied [{self.points.applied_unit}]"
        loads = np.linspace(applied.min(), applied.max(), 101)
        line = Curve("least-squares line", loads, self.line.offset + self.line.slope * loads)
        distances = self._up_and_down_curves(100 * self.errors / self.full_scale)
        if self.tolerance:
            band = 100 * self.allowed_errors(loads) / self.full_scale
            distances += [
                Curve("upper limit", loads, band, "dashed"),
                Curve("lower limit", loads, -band, "dashed"),
            ]
        outputs = self._up_and_down_curves(np.array(self.points.outputs))
        return [
            Plot("Calibration line", x_label, f"Output [{self.points.output_unit}]", (*outputs, line)),
            Plot("Distance from the line", x_label, "Share of full scale [%]", tuple(distances)),
        ]

    def _up_and_down_curves(self, values: Floats) -> list[Curve]:
        is_rising = np.array(self.is_rising)
        ways = {"up": is_rising, "down": ~is_rising}
        return [Curve(way, self.applied[of], values[of], "points") for way, of in ways.items() if of.any()]
