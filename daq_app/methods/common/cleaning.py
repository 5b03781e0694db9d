"""A blast gauge's signal without what is plainly no wave. The recorded samples are never changed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from daq_app.analysis.interference import interference, jump_to_rail
from daq_app.analysis.waves import BlockMeans, block_means
from daq_app.methods.common.channel import waveform_of
from daq_app.signals import Signal

_NARROWEST_SPIKE_BLOCKS = 2.6  # a spike of any shortness is about two blocks wide once smoothed


@dataclass(frozen=True)
class Cleaned:
    """Places are sample indices."""

    recorded: Signal
    signal: Signal  # with a straight line in place of each spike, and ending at a break
    outline: BlockMeans  # of `signal`
    spikes: tuple[tuple[int, int], ...] = ()
    broken_at: int | None = None  # where the record jumps to a rail and stays


def without_interference(recorded: Signal, block: int, spike_s: float) -> Cleaned:
    outline = block_means(waveform_of(recorded), block)
    if outline.opening_level is None:
        return Cleaned(recorded, recorded, outline)
    blocks, samples, broken_at = outline.above(outline.opening_level, 1), recorded.trace.samples, None
    widest = max(spike_s * recorded.rate_hz / block, _NARROWEST_SPIKE_BLOCKS)
    if jump := jump_to_rail(blocks, widest):
        broken_at = jump * block
        blocks, samples = BlockMeans(blocks.means[:jump], block), samples[:broken_at]
    spikes = tuple(
        (first * block, stop * block)
        for first, stop in interference(blocks, widest)
        if first > 0 and stop < len(blocks.means) and np.isfinite(blocks.means[first - 1 : stop + 1]).all()
    )
    if not spikes and broken_at is None:
        return Cleaned(recorded, recorded, outline)
    gaps = tuple(gap for gap in recorded.trace.gaps if gap[0] < len(samples))
    unbroken = replace(recorded, trace=replace(recorded.trace, samples=samples, gaps=gaps))
    signal = bridged(unbroken, spikes, 2 * block)  # two blocks, so that a filter's ringing cancels
    return Cleaned(recorded, signal, block_means(waveform_of(signal), block), spikes, broken_at)


def bridged(signal: Signal, spans: Iterable[tuple[int, int]], reach: int) -> Signal:
    """The signal with a straight line across each span, between the means of `reach` samples on each side."""
    samples = np.array(signal.trace.samples)
    for first, stop in spans:
        before, after = samples[max(first - reach, 0) : first], samples[stop : stop + reach]
        line = np.linspace((before if len(before) else after).mean(), after.mean(), stop - first)
        samples[first:stop] = line if samples.dtype.kind == "f" else np.round(line)
    return replace(signal, trace=replace(signal.trace, samples=samples))
