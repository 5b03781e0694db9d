import numpy as np
import pytest

from daq_app.analysis.spectrum import FOR_PULSES, HANN, amplitude_spectrum, stretch_spectrum


def sine(first, stop):
    return 5 + 3 * np.sin(2 * np.pi * 128 * np.arange(first, stop) / 4096)


@pytest.mark.parametrize("taper", [HANN, FOR_PULSES])
def test_a_sine_reads_its_amplitude_at_its_frequency(taper):
    spectrum = amplitude_spectrum(sine(0, 8192), 4096, taper)
    assert spectrum.frequency_hz[spectrum.amplitude.argmax()] == 128
    assert spectrum.amplitude.max() == pytest.approx(3, rel=1e-3)


def test_a_long_stretch_reads_the_same_and_thinning_keeps_the_line():
    spectrum = stretch_spectrum(sine, 7, 2_200_000, 4096).thinned(1000)
    assert len(spectrum.amplitude) <= 1000
    assert spectrum.amplitude.max() == pytest.approx(3, rel=1e-3)
    assert spectrum.frequency_hz[spectrum.amplitude.argmax()] == pytest.approx(128, rel=0.01)


def test_missing_samples_give_no_nan_and_too_few_give_nothing():
    values = sine(0, 8192)
    values[10:20] = np.nan
    assert amplitude_spectrum(values, 4096).amplitude.max() == pytest.approx(3, rel=1e-3)
    assert len(amplitude_spectrum(values[8:22], 4096).amplitude) == 0
