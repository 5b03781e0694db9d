"""The true height of a shock front, from a fit of its shape as seen through the recorder's filter.

The fit is least squares with priors: what is known only roughly (the shape, the filter's edge, the gauge's
rise) may move within its uncertainty. Propagating each of these through the solution gives the budget.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.front_points import FitPoints
from daq_app.analysis.front_response import CELLS_PER_SAMPLE, RINGING_SAMPLES, cell_times, sampling_matrix
from daq_app.analysis.front_shapes import Shape, departures

LEAD_CELLS = 4  # empty cells ahead of the front, which make room for its derivatives
MAX_MISFIT = 0.02  # of the height, rms, beyond the noise
MAX_DEPARTURE = 12  # standard sizes; with more, the fit follows oscillations instead of the front
MAX_UNCERTAINTY = 0.05  # standard uncertainty, as a share of the height
_START, _HEIGHT, _OFFSET, _BLUR, _SKEW, _PARAMETERS = range(6)  # indices into the unknowns


class PoorFit(Exception):
    """The front cannot be fitted. The message says why, as a sentence for the operator."""


@dataclass(frozen=True)
class FrontFit:
    """A fitted front. Heights are in the signal's unit, and times in samples of the record."""

    height: float
    budget: dict[str, float]  # standard uncertainties of the height, by source
    start: float
    start_u: float
    decay: tuple[float, float] | None  # from the start to 1/e of the height, with its uncertainty
    hidden_square: float  # the part of ∫p² that the recorder's filter removed
    time: Floats
    curve: Floats  # the front as it was before the recorder

    @property
    def u(self) -> float:
        return math.hypot(*self.budget.values())


class _Problem:
    """The model and its priors. Heights are in units of the rough height, and times in point spacings."""

    def __init__(self, points: FitPoints, shape: Shape) -> None:
        self.points, self.shape = points, shape
        reach = RINGING_SAMPLES if points.rings else 4
        self.time = cell_times(len(points.values) - points.arrival + reach)
        self.departures = departures(self.time / points.decay)
        self.parameters = slice(_PARAMETERS, _PARAMETERS + len(shape.usual))
        self.free = slice(self.parameters.stop, None)
        count = self.departures.shape[1]
        blur = points.blur
        self.prior = np.array([points.arrival, 1, 0, 0, 0, *shape.usual, *np.zeros(count)])
        self.prior_u = np.array(
            [2, 2, points.offset_u, blur**2 / 2, blur**3 / 2, *shape.spread, *np.ones(count)]
        )

    def curve(self, unknowns: Floats) -> Floats:
        """The front at unit height."""
        curve = self.shape.curve(self.time / self.points.decay, unknowns[self.parameters])
        return curve + self.departures @ unknowns[self.free]

    def curve_slopes(self, unknowns: Floats) -> Floats:
        """The derivatives of the curve: a column for each shape parameter and each departure."""
        time, parameters, step = self.time / self.points.decay, unknowns[self.parameters], 1e-5
        here = self.shape.curve(time, parameters)
        moved = [self.shape.curve(time, parameters + step * unit) for unit in np.eye(len(parameters))]
        return np.column_stack([(np.array(moved) - here).T / step, self.departures])

    def linearised(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The modelled points, and their derivatives by each unknown (the Jacobian)."""
        start, height, offset, blur, skew = unknowns[:_PARAMETERS]
        rows, cells = len(self.points.values), len(self.time) + LEAD_CELLS
        matrix = sampling_matrix(self.points.kernel, start - LEAD_CELLS / CELLS_PER_SAMPLE, rows, cells)
        derivatives = np.zeros((5, cells))
        derivatives[0, LEAD_CELLS:] = self.curve(unknowns)
        for lower, higher in pairwise(derivatives):  # as np.gradient, without its overhead
            higher[1:-1] = (lower[2:] - lower[:-2]) * (CELLS_PER_SAMPLE / 2)
            higher[0], higher[-1] = (
                (lower[1] - lower[0]) * CELLS_PER_SAMPLE,
                (lower[-1] - lower[-2]) * CELLS_PER_SAMPLE,
            )
        plain, first, second, third, fourth = derivatives @ matrix.T
        front = plain + blur * second + skew * third
        by_start = -height * (first + blur * third + skew * fourth)
        by_curve = height * (matrix[:, LEAD_CELLS:] @ self.curve_slopes(unknowns))
        slopes = np.column_stack([by_start, front, np.ones(rows), height * second, height * third, by_curve])
        return height * front + offset, slopes


@dataclass(frozen=True)
class _Solution:
    unknowns: Floats
    covariance: Floats
    gain: Floats  # the sensitivity of the height to each point
    residuals: Floats
    excess: float  # the residuals' size relative to what the noise and the priors explain; 1 or more


def _solve(problem: _Problem) -> _Solution:
    points = problem.points
    weights = np.linalg.inv(points.noise_covariance + points.ringing_covariance)
    prior_weights = problem.prior_u**-2.0
    unknowns = problem.prior.copy()
    for attempt in range(30):
        modelled, slopes = problem.linearised(unknowns)
        residuals = points.values - modelled
        weighted = slopes.T @ weights
        normal_matrix = weighted @ slopes + np.diag(prior_weights)
        step = np.linalg.solve(
            normal_matrix, weighted @ residuals - prior_weights * (unknowns - problem.prior)
        )
        stride = np.abs(step[:_OFFSET]).max(), np.abs(step[problem.parameters]).max()
        unknowns += step / max(1, 2 * max(stride)) * (1 if attempt < 10 else 0.5)
        if stride[0] < 2e-3 and stride[1] < 2e-2:
            break
    else:
        raise PoorFit("The fit does not settle: the record does not look like one front and its decay.")
    residuals -= slopes @ step
    covariance = np.linalg.inv(normal_matrix)
    chi_square = residuals @ weights @ residuals + prior_weights @ (unknowns - problem.prior) ** 2
    excess = math.sqrt(max(chi_square / len(residuals), 1))
    return _Solution(unknowns, covariance, covariance[_HEIGHT] @ weighted, residuals, excess)


def _height_budget(problem: _Problem, solution: _Solution) -> dict[str, float]:
    points, gain = problem.points, solution.gain
    by_prior = (solution.covariance[_HEIGHT] / problem.prior_u) ** 2
    variances = {
        "fit": gain @ points.noise_covariance @ gain + by_prior[:_BLUR].sum(),
        "filter and gauge": gain @ points.ringing_covariance @ gain + by_prior[_BLUR:_PARAMETERS].sum(),
        "model shape": by_prior[_PARAMETERS:].sum(),
    }
    budget = {source: solution.excess * math.sqrt(variance) for source, variance in variances.items()}
    if points.start_u:
        budget["sampling"] = points.start_u / points.decay
    return budget


def _decay_time(problem: _Problem, solution: _Solution, curve: Floats) -> tuple[float, float] | None:
    """The samples from the start to 1/e, and their uncertainty; None if the points do not reach 1/e."""
    seen = curve[: round((len(problem.points.values) - solution.unknowns[_START]) * CELLS_PER_SAMPLE)]
    cell = int(np.argmax(seen < 1 / math.e))
    if cell == 0:
        return None
    fall = (curve[cell - 1] - curve[cell]) * CELLS_PER_SAMPLE
    slopes = problem.curve_slopes(solution.unknowns)[cell]
    variance = slopes @ solution.covariance[_PARAMETERS:, _PARAMETERS:] @ slopes
    decay = problem.time[cell] - (1 / math.e - curve[cell]) / fall
    u = math.hypot(solution.excess * math.sqrt(variance) / fall, problem.points.start_u)
    return float(decay * problem.points.stride), float(u * problem.points.stride)


def _hidden_square(points: FitPoints, height: float, decay: float) -> float:
    """The part of ∫p² that the recorder's filter removed, in height² × samples.

    A front's spectrum falls as 1/f, and the filter cuts it off at about half the sample rate.
    """
    if points.band is None:
        return 0.0
    return height**2 * decay / math.pi * math.atan(1 / (2 * math.pi * points.band * decay))


def fit_front(points: FitPoints, shape: Shape) -> FrontFit:
    """Fits a front of this shape to the points. Raises `PoorFit` if the fit cannot be trusted."""
    problem = _Problem(points, shape)
    solution = _solve(problem)
    start, height = solution.unknowns[:_OFFSET]
    misfit = math.sqrt(max(np.mean(solution.residuals**2) - points.noise_covariance[0, 0], 0)) / abs(height)
    if misfit > MAX_MISFIT:
        raise PoorFit(
            f"The record strays from a front and its decay by {100 * misfit:.1f} % of the peak, rms."
        )
    if np.abs(solution.unknowns[problem.free]).max() > MAX_DEPARTURE:
        raise PoorFit("The record swings after the front in a way that no decay does.")
    budget = _height_budget(problem, solution)
    if math.hypot(*budget.values()) > MAX_UNCERTAINTY * height:
        raise PoorFit("The record is too noisy, too coarse or too unlike a front to fix its height to 10 %.")
    curve = problem.curve(solution.unknowns)
    start_u = math.hypot(solution.excess * math.sqrt(solution.covariance[_START, _START]), points.start_u)
    shown = problem.time < len(points.values) - 1 - start
    return FrontFit(
        height=float(height * points.height),
        budget={source: u * abs(points.height) for source, u in budget.items()},
        start=float(points.first + start * points.stride),
        start_u=start_u * points.stride,
        decay=_decay_time(problem, solution, curve),
        hidden_square=_hidden_square(points, height * points.height, points.decay * points.stride),
        time=points.first + (start + problem.time[shown]) * points.stride,
        curve=height * points.height * curve[shown],
    )
