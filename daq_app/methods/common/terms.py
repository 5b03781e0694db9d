"""Turns the uncertainties that a plan states into the terms of a budget."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from daq_app.plan.fields import UncertainQuantity, Uncertainty
from daq_app.plan.model import Plan
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage
from daq_app.units import Quantity, convert


def coverage_of(plan: Plan) -> Coverage:
    return Coverage(plan.coverage.probability, plan.coverage.k)


@cache
def span_factor(unit: str, to: str) -> float:
    """The factor that converts a difference from `unit` to `to`. It has no offset: 1 °C is 1 K."""
    return convert(1.0, unit, to) - convert(0.0, unit, to)


def terms_of(
    source: str,
    uncertainty: Uncertainty | None,
    value: float,
    unit: str,
    shared: str = "",
    in_unit: Callable[[Quantity], float] | None = None,
) -> list[Term]:
    """A term in `unit` for each size stated: `standard`, `expanded`, `limit` or `resolution`.

    Per cent is of `value`. `in_unit` converts sizes that may be given in another kind of unit.
    """
    if uncertainty is None:
        return []
    divisors = {
        "standard": 1.0,
        "expanded": uncertainty.k or 1.0,
        "limit": math.sqrt(3),
        "resolution": math.sqrt(12),
    }
    terms: list[Term] = []
    for key, size in uncertainty.sizes.items():
        if size.unit == "%":
            amount = size.value / 100 * value
        else:
            amount = in_unit(size) if in_unit else size.value * span_factor(size.unit, unit)
        terms.append(
            Term(
                f"{source} ({key})" if terms else source,
                amount / divisors[key],
                uncertainty.dof or math.inf,
                shared=f"{shared}:{key}" if shared else "",
                shape="rectangular" if key in ("limit", "resolution") else "normal",
            )
        )
    return terms


def measurement_of(source: str, given: UncertainQuantity, unit: str, coverage: Coverage) -> Measurement:
    typed = given.value
    terms = terms_of(source, given, typed.value, typed.unit)
    return converted(measure(typed.value, typed.unit, terms, coverage), unit)


def converted(measurement: Measurement, unit: str) -> Measurement:
    if measurement.unit == unit:
        return measurement
    scaled = measurement.times(span_factor(measurement.unit, unit), unit)
    return replace(scaled, value=convert(measurement.value, measurement.unit, unit))
