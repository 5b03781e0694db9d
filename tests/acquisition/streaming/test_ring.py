import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq_app.acquisition.streaming.envelope import LiveEnvelope, bin_extremes
from daq_app.acquisition.streaming.ring import Block, Ring


def counting(first, count):
    return np.arange(first, first + count, dtype=np.int32) * np.array([[1], [-1]], np.int32)


@given(st.integers(1, 60), st.lists(st.tuples(st.integers(1, 9), st.integers(0, 9)), min_size=1, max_size=80))
def test_a_ring_holds_what_it_promised_through_any_reads_and_laps(promised, reads):
    ring, end = Ring(2, promised, 9, "int32"), 0
    for asked, delivered in reads:
        room, count = ring.claim(asked), min(asked, delivered)
        room[:] = 99999  # a driver may scribble on all that it was given
        held = [block.codes for block in ring.between(0, end)]
        if end:
            codes = np.concatenate(held, axis=1)
            assert codes.shape[1] >= min(promised, end)
            np.testing.assert_array_equal(codes, counting(end - codes.shape[1], codes.shape[1]))
        if count:
            room[: 2 * count] = counting(end, count).ravel()
            ring.commit(Block(end, room[: 2 * count].reshape(2, count)))
            end += count


@given(st.lists(st.integers(1, 23), min_size=1, max_size=40), st.integers(0, 2**40))
def test_the_envelope_shows_every_bin_s_extremes_however_the_blocks_fall(counts, first_bin):
    envelope, first = LiveEnvelope(1, 1000.0), 5 * first_bin
    codes = np.random.default_rng(1).integers(-999, 999, (1, sum(counts)), np.int16)
    for stop, count in zip(np.cumsum(counts).tolist(), counts, strict=True):
        block = Block(first + stop - count, codes[:, stop - count : stop])
        envelope.add(block.first_sample, bin_extremes(block, 5))
    bins = [codes[0, start : start + 5] for start in range(0, codes.shape[1], 5)]
    low, high = envelope.latest(len(bins) * 0.005)[:, 0]
    assert low.tolist() == [part.min() for part in bins]
    assert high.tolist() == [part.max() for part in bins]


def test_a_block_too_large_for_the_cache_has_the_same_bins():
    codes = np.random.default_rng(2).integers(-30_000, 30_000, (3, 700_000), np.int16)
    low, high = bin_extremes(Block(150, codes), 200)
    bins = np.pad(codes, ((0, 0), (150, 50)), "edge").reshape(3, -1, 200)
    np.testing.assert_array_equal([low, high], [bins.min(axis=2), bins.max(axis=2)])


def test_the_envelope_keeps_its_history_when_it_makes_room_and_leaves_lost_samples_blank():
    envelope = LiveEnvelope(1, 200.0)  # one sample to a bin
    for first in [*range(0, 30_000, 100), 30_050]:
        envelope.add(first, bin_extremes(Block(first, counting(first, 100)[:1]), 1))
    expected = np.arange(30_150 - 12_000, 30_150.0)
    expected[-150:-100] = np.nan
    np.testing.assert_array_equal(envelope.latest(60)[1, 0], expected)
