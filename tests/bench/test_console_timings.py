"""That each benchmark runs; how fast is for `daq bench`."""

from daq_app.bench import console_timings
from tests.acquisition.plans import one_device
from tests.acquisition.recording import record


def test_each_gives_a_figure_for_each_round(qapp, tmp_path):
    (shot,) = record(one_device(), tmp_path / "shots").paths
    for timings in (
        console_timings.pan_and_zoom(1, 40_000, rounds=1),
        console_timings.first_plot(shot, 1),
    ):
        assert [len(timings.ours_s), len(timings.baseline_s)] == [1, 1]
        assert min(*timings.ours_s, *timings.baseline_s) > 0
