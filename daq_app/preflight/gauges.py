"""Checks the calibration of sensors and conditioners: its age, the rounds fired since, its uncertainty."""

from collections.abc import Iterator
from datetime import date

from daq_app.check import Check
from daq_app.plan.conditioning import Conditioner
from daq_app.plan.model import Plan, Sensor
from daq_app.storage.shots.round_counts import rounds_since
from daq_app.text.dates import a_year_after


def gauge_checks(plan: Plan, today: date) -> Iterator[Check]:
    for name in dict.fromkeys(channel.sensor for channel in plan.channels.values() if channel.sensor):
        sensor = plan.sensors[name]
        try:
            rounds = rounds_since(sensor.serial, sensor.calibrated) if sensor.serial else []
        except OSError as error:
            rounds = []
            yield Check(
                "warning", name, "rounds", f"Its count of rounds cannot be read: {error}.", figure="rounds?"
            )
        else:
            yield from _round_count_checks(name, sensor, len(rounds))
        yield _calibration_check(name, sensor, min(rounds, default=None), today)
        roles = {channel.role for channel in plan.channels.values() if channel.sensor == name}
        if sensor.uncertainty is None and "measure" in roles:
            message = "It has no uncertainty, so results will be flagged incomplete. Add its certificate's."
            yield Check("warning", name, "uncertainty", message)
    for name in dict.fromkeys(name for channel in plan.channels.values() for name in channel.conditioners):
        yield from _date_checks(name, plan.conditioners[name], today)


def due_check(subject: str, due: date, today: date) -> Check:
    if today < due:
        return Check("go", subject, "calibration", f"Its calibration holds until {due}.", figure=str(due))
    message = f"Its calibration fell due on {due}. Have it recalibrated."
    return Check("warning", subject, "calibration", message, figure="overdue")


def _date_checks(name: str, part: Sensor | Conditioner, today: date) -> list[Check]:
    if part.calibrated and part.calibrated > today:
        message = (
            f"Its calibration is dated {part.calibrated}, after today. Check the date, and this PC's clock."
        )
        return [Check("warning", name, "calibration", message, figure="future")]
    return [due_check(name, part.due, today)] if part.due else []


def _calibration_check(name: str, sensor: Sensor, first_round: date | None, today: date) -> Check:
    if dated := _date_checks(name, sensor, today):
        return dated[0]
    if first_round and today >= a_year_after(first_round):
        message = f"It has been in use since {first_round}, with no date of calibration. Add 'calibrated'."
        return Check("warning", name, "calibration", message, figure="no date")
    missing = "'calibrated'" if sensor.serial else "'serial' and 'calibrated'"
    message = f"Its calibration is not tracked. Add {missing} for that."
    return Check("go", name, "calibration", message, figure="no date")


def _round_count_checks(name: str, sensor: Sensor, count: int) -> Iterator[Check]:
    if not sensor.serial:
        return
    since = f" since {sensor.calibrated}" if sensor.calibrated else ""
    found = f"Serial {sensor.serial} has taken {count} of its {sensor.max_rounds} rounds{since}."
    if count < sensor.max_rounds:
        yield Check("go", name, "rounds", found)
    else:
        message = f"{found} Recalibrate it, and enter the day as 'calibrated'."
        yield Check("warning", name, "rounds", message, figure=f"{count} rounds")
