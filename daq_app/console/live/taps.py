"""Finds a tap in the live traces: which channels answered, how high, and in which direction."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daq_app.acquisition.live_trace import LiveTrace

_DEVIATIONS = 10.0  # of the bins' sizes. For Gaussian noise that is about 7 times its rms, at any rate.
_LEAST_TIMES_USUAL = 1.5
_QUIET_BEFORE_S = 0.25  # so that ringing is no new tap
_LISTEN_S = 0.3  # from a tap's start until it is judged
_EARLIER_S = 0.1  # by how much one device's trace may lag another's
_FIRST_LOBE = 0.3  # of the height
_CLEAR_SIGN = 0.8  # the lower side, as a share of the higher, at most
_FEWEST_BINS = 20


@dataclass(frozen=True)
class TapResponse:
    height: float  # from the level at rest, in the trace's unit
    sign: int  # of the first swing; 0 if both sides are about as high


def find_tap(
    traces: Mapping[str, LiveTrace], least: Mapping[str, float], within_s: float
) -> dict[str, TapResponse]:
    """The channels that answered the first tap that began in the last `within_s`, once it is old enough.

    `least` is the smallest height that counts, by channel.
    """
    swings = {
        name: _Swings(trace, least.get(name, 0.0))
        for name, trace in traces.items()
        if np.isfinite(trace.low).sum() >= _FEWEST_BINS
    }
    age_s = max((each.oldest_onset_s(within_s) for each in swings.values()), default=0.0)
    if age_s < _LISTEN_S:
        return {}
    responses = {name: each.response(age_s + _EARLIER_S, age_s - _LISTEN_S) for name, each in swings.items()}
    return {name: response for name, response in responses.items() if response}


class _Swings:
    """How far each bin of a trace reaches up and down from its level at rest."""

    def __init__(self, trace: LiveTrace, least: float) -> None:
        rest = np.nanmedian(trace.low + trace.high) / 2
        self._up, self._down = trace.high - rest, rest - trace.low
        sizes = np.maximum(self._up, self._down)
        usual = np.nanmedian(sizes)
        spread = 1.483 * np.nanmedian(np.abs(sizes - usual))
        self._loud = sizes > max(usual + _DEVIATIONS * spread, _LEAST_TIMES_USUAL * usual, least)
        self._ages_s = np.arange(len(sizes) - 1, -1, -1) * trace.bin_s

    def oldest_onset_s(self, within_s: float) -> float:
        """How long ago the trace left a quiet stretch; 0 if it has not done so in the last `within_s`."""
        ages_s = self._ages_s[self._loud]
        onsets_s = ages_s[-np.diff(ages_s, prepend=self._ages_s[0]) > _QUIET_BEFORE_S]
        return float(onsets_s[onsets_s < within_s].max(initial=0.0))

    def response(self, oldest_s: float, newest_s: float) -> TapResponse | None:
        chosen = self._loud & (self._ages_s <= oldest_s) & (self._ages_s >= newest_s)
        if not chosen.any():
            return None
        up, down = self._up[chosen], self._down[chosen]
        sizes = np.maximum(up, down)
        first = np.argmax(sizes >= _FIRST_LOBE * sizes.max())
        is_clear = min(up[first], down[first]) < _CLEAR_SIGN * sizes[first]
        return TapResponse(float(sizes.max()), int(np.sign(up[first] - down[first])) if is_clear else 0)
