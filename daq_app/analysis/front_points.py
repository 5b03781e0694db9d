"""Reduces a front's samples to the few dozen points that a fit needs, with their covariances."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq_app.aliases import Floats
from daq_app.analysis.front_response import LowPass, Smoothing

POINTS_PER_DECAY = 24  # a faster record is averaged down to about this
SMOOTHING = Smoothing(sigma=0.7)
POINTS_BEFORE = 12
DECAYS_AFTER = 1.8
MIN_POINTS_AFTER = 10

FILTER_RINGING = 0.006  # of the height: the ringing left if the filter's edge is off by 1 % of the rate
PASS_BAND_BLUR = 0.03  # samples: a gain that is 0.03 dB off at the pass edge
NOISE_FLOOR = 3e-4  # of the height: no gauge follows a smooth curve more closely
ROUGHNESS = 0.004  # of the height: kinks in the tail, which must not be taken for a feature of the front
RESOLVED_POINTS = 12  # per decay time; with fewer, the recorder's filter has smoothed the kinks away


@dataclass(frozen=True)
class RoughFront:
    """First estimates of a front, from which its fit starts. Times are in samples."""

    arrival: float
    height: float  # signed
    decay: float  # from the arrival to 1/e of the height
    rise: float  # of the gauge, 10 % to 90 %
    noise: float
    low_pass: LowPass | None  # the recorder's, if it has one
    clear_until: float = math.inf  # where the next wave or the end of the record comes

    @property
    def stride(self) -> int:
        """The samples per point. Averaging over the gauge's rise time removes its ringing."""
        wanted = max(self.decay / POINTS_PER_DECAY, min(1.5 * self.rise, self.decay / 6))
        return max(round(wanted), 1 if self.low_pass else 2)

    @property
    def margin(self) -> int:
        """How many samples on each side of a point are averaged into it."""
        return 0 if self.stride == 1 else math.ceil(4 * SMOOTHING.sigma * self.stride)

    @property
    def span(self) -> tuple[int, int]:
        """The first sample that the fit reads, and the one after its last."""
        first = round(self.arrival) - POINTS_BEFORE * self.stride - self.margin
        after = max(DECAYS_AFTER * self.decay, MIN_POINTS_AFTER * self.stride) + self.margin
        return max(first, 0), round(min(self.arrival + after + 1, self.clear_until))


@dataclass(frozen=True)
class FitPoints:
    """The input of a front fit. Values are in units of `height`, and times in points from the first point."""

    values: Floats
    first: int  # the sample at which the first point lies
    stride: int
    height: float
    kernel: LowPass | Smoothing  # the filter between the true front and the points
    band: float | None  # the recorder's noise bandwidth, in cycles per sample
    arrival: float
    decay: float
    blur: float  # how far the gauge may spread the front
    offset_u: float
    start_u: float  # without a filter, the front may lie anywhere between two samples
    noise_covariance: Floats
    ringing_covariance: Floats

    @property
    def rings(self) -> bool:
        return isinstance(self.kernel, LowPass)


def reduce_to_points(samples: Floats, rough: RoughFront) -> FitPoints:
    """The points to fit. `samples` are those of `rough.span`, with the baseline removed."""
    stride, first = rough.stride, rough.span[0] + rough.margin
    weights = SMOOTHING.impulse_response(np.arange(-rough.margin, rough.margin + 1) / stride)
    weights /= weights.sum()
    values = sliding_window_view(samples, len(weights))[::stride] @ weights / rough.height
    time = np.arange(len(values), dtype=np.float64) - (rough.arrival - first) / stride
    apart = time[:, None] - time
    noise = rough.noise / rough.height
    noise_covariance = np.diag(NOISE_FLOOR**2 + _roughness(time, rough.decay / stride) ** 2)
    if stride == 1 and rough.low_pass:
        kernel: LowPass | Smoothing = rough.low_pass
        noise_covariance += noise**2 * np.eye(len(values))
        ringing = _ringing_covariance(time, rough.low_pass)
    else:
        kernel = SMOOTHING
        noise_covariance += noise**2 * (weights @ weights) * np.exp(-((apart / (2 * SMOOTHING.sigma)) ** 2))
        ringing = np.zeros_like(apart)
    return FitPoints(
        values=values,
        first=first,
        stride=stride,
        height=rough.height,
        kernel=kernel,
        band=rough.low_pass.noise_band if rough.low_pass else None,
        arrival=-time[0],
        decay=rough.decay / stride,
        blur=math.hypot(0.4 * rough.rise, PASS_BAND_BLUR) / stride,
        offset_u=max(abs(noise), NOISE_FLOOR),
        start_u=0.0 if rough.low_pass else 1 / math.sqrt(12) / stride,
        noise_covariance=noise_covariance,
        ringing_covariance=ringing,
    )


def _roughness(time: Floats, decay: float) -> Floats:
    """The rms allowance for kinks at each point: 0 at the front, and full from half a decay time on."""
    return ROUGHNESS * min(decay / RESOLVED_POINTS, 1) ** 2 * np.clip(2 * time / decay, 0, 1) ** 2


def _ringing_covariance(time: Floats, low_pass: LowPass) -> Floats:
    """The covariance for a filter that differs from its data sheet: a tone near the filter's edge."""
    apart = time[:, None] - time
    width = (low_pass.stop_edge - low_pass.pass_edge) / 2.5
    envelope = FILTER_RINGING / np.hypot(1, time / 8)
    covariance: Floats = np.outer(envelope, envelope) * np.cos(np.pi * apart)
    return covariance * np.exp(-2 * (np.pi * width * apart) ** 2)
