"""Options that several commands share."""

from pathlib import Path

import click

from daq_app.units import UnitError, parse_as


class PositiveQuantity(click.ParamType):  # type: ignore[type-arg]
    """A number with a unit, given to the command as a float in `unit`. A bare number is in `unit`."""

    def __init__(self, name: str, unit: str) -> None:
        self.name = name
        self._unit = unit

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            number = float(str(value))
        except ValueError:
            try:
                number = parse_as(value, self._unit)
            except UnitError as error:
                self.fail(str(error), param, ctx)
        if not 0 < number < float("inf"):
            self.fail(f"'{value}' must be more than zero, and finite.", param, ctx)
        return number


DURATION = PositiveQuantity("duration", "s")
PATH = click.Path(path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object per line.")
plan_option = click.option("--plan", "plan_path", type=PATH, help="The plan: sensors, channels and method.")
rate_option = click.option(
    "--rate",
    "rate_hz",
    type=PositiveQuantity("rate", "S/s"),
    help='The sample rate of a recording that does not hold it, such as "10 MS/s".',
)
