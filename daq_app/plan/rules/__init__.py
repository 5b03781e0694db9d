"""What must hold between a plan's sections."""

from collections.abc import Callable, Iterable

from daq_app.plan.model import Mistake, Plan


def rules_for(plan: Plan) -> list[Callable[[], Iterable[Mistake]]]:
    return []
