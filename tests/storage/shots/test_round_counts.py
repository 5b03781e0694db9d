from datetime import UTC, date, datetime

from daq_app.record import ShotInfo
from daq_app.storage.shots.round_counts import count_round, rounds_since
from tests.plan.plan_variants import for_sensor, plan_with


def fire(serial, day):
    plan = plan_with(for_sensor(f"serial: '{serial}'"))
    noon = datetime(day.year, day.month, day.day, 12).astimezone(UTC)
    count_round(plan, ShotInfo(1, noon, "fast", plan.source, {}))


def test_a_gauge_on_two_channels_takes_one_round_a_shot():
    fire("A7", date(2026, 3, 1))
    fire("a7", date(2026, 3, 5))
    assert rounds_since("A7", None) == [date(2026, 3, 1), date(2026, 3, 5)]
    assert rounds_since("A7", date(2026, 3, 5)) == [date(2026, 3, 5)]


def test_serial_numbers_that_no_file_name_can_hold_stay_apart():
    fire("../1", date(2026, 3, 1))
    assert (len(rounds_since("../1", None)), rounds_since("..:1", None)) == (1, [])
