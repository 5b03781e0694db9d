"""From a transit time to the method's results, with the plan's terms of uncertainty."""

from collections.abc import Iterable, Mapping

from daq_app.methods.common.terms import measurement_of, terms_of
from daq_app.methods.velocity.settings import SPEED_UNIT, VelocitySettings
from daq_app.plan.fields import Uncertainty
from daq_app.results import Flag
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure, propagate
from daq_app.uncertainty.terms import Coverage
from daq_app.units import format_si

_MOST_DEVIATION = 0.25  # of the expected transit time


def transit_results(
    transit_s: float, recorded: Iterable[Term], settings: VelocitySettings, coverage: Coverage
) -> dict[str, Measurement]:
    """The velocity or timer error from a transit time. `recorded` holds the record's own terms, in s."""
    if settings.calibrating:
        return _timer_results(measure(transit_s, "s", list(recorded), coverage), settings, coverage)
    assert settings.spacing is not None
    transit = measure(transit_s, "s", [*recorded, *_named_terms(settings.timing, transit_s, "s")], coverage)
    spacing = measurement_of("spacing", settings.spacing, "m", coverage)

    def velocity(*named: Mapping[str, Uncertainty]) -> Measurement:
        value = spacing.value / transit_s
        terms = [term for group in named for term in _named_terms(group, value, SPEED_UNIT)]
        inputs = {"spacing": spacing, "transit": transit}
        return propagate(
            lambda spacing, transit: spacing / transit, inputs, SPEED_UNIT, coverage, terms=terms
        )

    results = {"velocity": velocity(settings.instrument, settings.allowances), "transit_time": transit}
    if settings.allowances:
        results["instrument_velocity"] = velocity(settings.instrument)
    return results


def budget_flags(settings: VelocitySettings) -> list[Flag]:
    key, given = ("interval", settings.interval) if settings.calibrating else ("spacing", settings.spacing)
    if given is None or given.sizes:
        return []
    reason = f"The plan states no uncertainty for method.{key}, so the ± is too small by its share."
    return [Flag("uncertainty-incomplete", reason)]


def unexpected_transit_flags(transit_s: float, settings: VelocitySettings) -> list[Flag]:
    expected_s = settings.expected_transit_s
    if expected_s is None or abs(transit_s / expected_s - 1) <= _MOST_DEVIATION:
        return []
    reason = (
        f"The transit time is {format_si(transit_s, 's')}, where {format_si(expected_s, 's')} was expected. "
        "Look for a wrong pulse or a wrong unit."
    )
    return [Flag("unexpected", reason)]


def _timer_results(
    transit: Measurement, settings: VelocitySettings, coverage: Coverage
) -> dict[str, Measurement]:
    """The transit time and timer error, without the plan's timing terms: the calibration is to find those."""
    assert settings.interval is not None
    inputs = {"transit": transit, "interval": measurement_of("generator", settings.interval, "s", coverage)}
    error = propagate(lambda transit, interval: transit - interval, inputs, "s", coverage)
    return {"transit_time": transit, "timer_error": error}


def _named_terms(named: Mapping[str, Uncertainty], value: float, unit: str) -> list[Term]:
    return [term for source, given in named.items() for term in terms_of(source, given, value, unit)]
