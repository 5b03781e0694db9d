"""`peak_from_speed`: the pressure that the front's own speed implies. It owes nothing to a calibration."""

import math
from collections.abc import Sequence

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.front_speed import SpeedFit, fit_front_speed, reflection_factor, sound_speed
from daq_app.methods.air_blast.prediction import AirPrediction
from daq_app.methods.common.diagnosis.arrivals import has_clear_arrival
from daq_app.methods.common.diagnosis.evidence import MeasuredGauge
from daq_app.methods.common.terms import coverage_of
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Term, rectangular
from daq_app.units import convert, same_kind

RESULT = "peak_from_speed"
# Half-widths, where the plan gives the figure and where it does not.
TEMPERATURE_LIMITS_K = {True: 1.0, False: 15.0}
PRESSURE_LIMITS = {True: 0.005, False: 0.05}
LEAST_WIND_M_S, UNKNOWN_WIND_M_S = 0.5, 3.0
DISTANCE_LIMIT = 0.004  # of each distance, where the plan gives no distance_uncertainty
ASYMMETRY = 0.015  # of the distance that the front has come: how much it differs between directions
ASYMMETRY_RAD = 0.5  # directions that are so far apart differ by all of it
MOST_SHARE = 25.0  # of the ambient pressure: hotter air is no ideal gas
MOST_U = 0.4  # of the value
MOST_EXCESS = 5.0
_LEAST_SPAN = 1.02  # distances closer together than this count as one


def add_peaks_from_speed(gauges: Sequence[MeasuredGauge], prediction: AirPrediction) -> bool:
    """Returns whether the times are those of a usual blast, so that they may judge the gauges."""
    placed = [gauge for gauge in gauges if gauge.distance_m]
    timed = [gauge for gauge in placed if has_clear_arrival(gauge)]
    if _distinct(timed) < 3:
        if _distinct(placed) >= 3:
            _withhold(placed, "It needs sound arrivals at three distances.")
        return False
    row = _TimedRow(timed, prediction)
    fit = row.fit(np.array([gauge.distance_m for gauge in placed]))
    if fit is None or fit.excess > MOST_EXCESS:
        _withhold(placed, "The arrival times do not fit one front that is faster than sound.")
        return False
    for place, gauge in enumerate(placed):
        found = row.peak(gauge, fit, place)
        if (found.u or 0.0) > MOST_U * found.value:
            _withhold([gauge], "The speed says too little there. Give method.air and distance_uncertainty.")
        elif fit.shares[place] > MOST_SHARE:
            _withhold([gauge], "The front is too strong there for the laws of an ideal gas.")
        else:
            gauge.channel.results[RESULT] = found
    return fit.is_usual and fit.excess < 2


def _distinct(gauges: Sequence[MeasuredGauge]) -> int:
    distances_m = np.sort([gauge.distance_m for gauge in gauges])
    return int(np.count_nonzero(distances_m[1:] > _LEAST_SPAN * distances_m[:-1])) + 1


def _withhold(gauges: Sequence[MeasuredGauge], reason: str) -> None:
    for gauge in gauges:
        gauge.channel.absent[RESULT] = reason


class _TimedRow:
    """The gauges that have a sound arrival, and every error that can move their times."""

    def __init__(self, gauges: Sequence[MeasuredGauge], prediction: AirPrediction) -> None:
        self._gauges, self._prediction, self._air = gauges, prediction, prediction.settings.air
        self._distances_m = np.array([gauge.distance_m for gauge in gauges], dtype=np.float64)
        self._times_s = np.array([gauge.channel.results["first_arrival"].value for gauge in gauges])
        self._speed_m_s = float(np.ptp(self._distances_m)) / max(float(np.ptp(self._times_s)), 1e-12)
        self._directions = np.array([self._direction(gauge) for gauge in gauges])

    def _direction(self, gauge: MeasuredGauge) -> Floats:
        """From the charge, of length 1. Gauges are taken to stand in one line unless each has a position."""
        if not all(one.signal.channel.position_m for one in self._gauges):
            return np.array([1.0, 0.0, 0.0])
        offset = np.subtract(gauge.signal.channel.position_m or 0.0, self._prediction.settings.origin_m)
        return np.asarray(offset / (np.linalg.norm(offset) or 1.0))

    def _distance_u(self, gauge: MeasuredGauge) -> float:
        stated = self._prediction.distance(gauge.name).u
        return DISTANCE_LIMIT * (gauge.distance_m or 0.0) / math.sqrt(3) if stated is None else stated

    def _arrival_covariance(self) -> Floats:
        errors: dict[object, Floats] = {}
        for place, gauge in enumerate(self._gauges):
            for line, term in enumerate(gauge.channel.results["first_arrival"].budget):
                errors.setdefault(term.shared or (place, line), np.zeros(len(self._gauges)))[place] += term.u
        own = np.array([(0.1 / gauge.signal.rate_hz) ** 2 for gauge in self._gauges])
        moves = np.array(list(errors.values())).reshape(-1, len(own))
        return np.asarray(moves.T @ moves + np.diag(own))

    def _asymmetry_covariance(self) -> Floats:
        angles = np.arccos(np.clip(self._directions @ self._directions.T, -1, 1))
        lags_s = ASYMMETRY * self._distances_m / self._speed_m_s
        # What all directions share is only a stronger or a weaker charge.
        alike = np.exp(-((angles / ASYMMETRY_RAD) ** 2) / 2)
        centred = np.eye(len(lags_s)) - 1 / len(lags_s)
        values, vectors = np.linalg.eigh(centred @ alike @ centred)
        return np.asarray(np.outer(lags_s, lags_s) * ((vectors * np.maximum(values, 0)) @ vectors.T))

    def _distance_lags_s(self, speeds_m_s: Floats | float) -> Floats:
        return np.asarray(np.divide([self._distance_u(gauge) for gauge in self._gauges], speeds_m_s))

    def fit(self, wanted_m: Floats) -> SpeedFit | None:
        covariance = self._arrival_covariance() + self._asymmetry_covariance()
        covariance += np.diag(self._distance_lags_s(self._speed_m_s) ** 2)
        sound_m_s = sound_speed(self._air.temperature_k)
        return fit_front_speed(self._distances_m, self._times_s, covariance, sound_m_s, wanted_m)

    def peak(self, gauge: MeasuredGauge, fit: SpeedFit, place: int) -> Measurement:
        share, unit = (
            float(fit.shares[place]),
            gauge.signal.unit if same_kind(gauge.signal.unit, "Pa") else "kPa",
        )
        factor = steepening = 1.0
        if gauge.signal.channel.orientation == "reflected":
            factor, steepening = reflection_factor(share), 1 + 21 * share / ((7 + 4 * share) * (7 + share))
        value = convert(factor * share * self._air.pressure_pa, "Pa", unit)
        terms = [term.times(steepening * value) for term in self._shares(gauge, fit, place)]
        given = "pressure_pa" in self._air.model_fields_set
        terms.append(rectangular("air pressure", PRESSURE_LIMITS[given] * value, shared="air:pressure"))
        return measure(value, unit, [term for term in terms if term.u], coverage_of(self._prediction.plan))

    def _shares(self, gauge: MeasuredGauge, fit: SpeedFit, place: int) -> list[Term]:
        """The budget of the side-on overpressure, as shares of it."""
        by_time, air = fit.by_time[place], self._air

        def of(covariance: Floats) -> float:
            return fit.excess * math.sqrt(max(float(by_time @ covariance @ by_time), 0.0))

        # A gauge that stands farther off than the plan says is reached later, and by a weaker front.
        by_distances = by_time * self._distance_lags_s(fit.speeds_m_s)
        own = -fit.by_distance[place] * self._distance_u(gauge) / (gauge.distance_m or 1.0)
        is_own = np.array([one is gauge for one in self._gauges])
        distances = math.hypot(
            float(np.linalg.norm(by_distances + own * is_own)), 0.0 if is_own.any() else own
        )
        temperature_k = TEMPERATURE_LIMITS_K["temperature_c" in air.model_fields_set]
        wind_m_s = UNKNOWN_WIND_M_S if air.wind_m_s is None else max(abs(air.wind_m_s), LEAST_WIND_M_S)
        by_wind = (by_time * self._distances_m / fit.speeds_m_s.mean() ** 2) @ self._directions[:, :2]
        return [
            Term("arrival times", of(self._arrival_covariance()), systematic=False),
            Term("distances", fit.excess * distances),
            Term("asymmetry", of(self._asymmetry_covariance()), systematic=False),
            rectangular(
                "temperature",
                float(by_time @ self._times_s) * temperature_k / (2 * air.temperature_k),
                shared="air:temperature",
            ),
            rectangular("wind", wind_m_s * float(np.linalg.norm(by_wind))),
            Term("fall with distance", fit.excess * float(fit.shape_u[place])),
        ]
