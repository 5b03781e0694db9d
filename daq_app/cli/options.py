"""Options that several commands share."""

from datetime import date, datetime, time, timedelta
from pathlib import Path

import click

from daq_app.errors import InputError
from daq_app.text.numbers import shorten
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


def key_and_value(text: str) -> tuple[str, str]:
    """Split `KEY=VALUE` at its first equals sign. The value stays as it was typed."""
    key, sign, value = text.partition("=")
    if not (sign and key.strip()):
        raise InputError(
            f"'{shorten(text)}' is not KEY=VALUE. Write it like lot=B7, "
            'and put a value with spaces in quotes: method.mass="2 kg".'
        )
    return key.strip(), value


def time_of_day(text: str, around: datetime | None = None) -> datetime:
    """The local time given to `--near`. Without a date it is today's, or else the one closest to `around`."""
    try:
        if "-" in text:
            return datetime.fromisoformat(text).astimezone()
        clock = time.fromisoformat(f"0{text}" if text.find(":") == 1 else text)
    except ValueError:
        raise InputError(
            f"--near: '{text}' is not a time. Write it like 14:03:07 or 2026-03-04 14:03:07."
        ) from None
    if around is None:
        return datetime.combine(date.today(), clock).astimezone()
    days = (around.astimezone().date() + timedelta(days=step) for step in (-1, 0, 1))
    return min((datetime.combine(day, clock).astimezone() for day in days), key=lambda t: abs(t - around))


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
