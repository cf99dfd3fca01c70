"""Dated shifts against a twin that goes through the hours one by one."""

import random
from datetime import date, timedelta

import numpy as np

from jsspdist import Instance
from jsspdist.formats.json_format import parse_json
from jsspdist.formats.json_writer import to_json
from jsspdist.model.weekdays import NAMES

MONDAY = date(2027, 3, 1)
DAYS = 35


def naive_hours(weekly, dated):
    """Whether a machine works in each hour from the Sunday before `MONDAY`.

    A shift is its day, its first hour and its length. A dated one also says whether it is open.
    """
    works = np.zeros(24 * (DAYS + 3), bool)
    stated_days = {day for day, _, _, is_open in dated if is_open}
    for day in range(-1, DAYS):
        for weekday, begin, length in weekly:
            if day % 7 == weekday and day not in stated_days:
                works[24 * (day + 1) + begin :][:length] = True
    for day, begin, length, is_open in sorted(dated, key=lambda shift: not shift[3]):
        works[24 * (day + 1) + begin :][:length] = is_open
    return works


def test_dated_shifts_take_the_place_of_weekly_ones():
    def times(begin, length):
        return f"{begin}:00", f"{(begin + length) % 24}:00"

    for seed in range(200):
        draw = random.Random(seed)
        weekly = [
            (draw.randrange(7), draw.randrange(24), draw.randint(1, 23)) for _ in range(draw.randrange(6))
        ]
        dated = [
            (draw.randint(-1, 12), draw.randrange(24), draw.randint(1, 23), is_open)
            for is_open in (True, True, False)
        ]
        owner = draw.choice([None, "a"])
        calendar = [(owner, NAMES[day], *times(begin, length)) for day, begin, length in weekly]
        owner = draw.choice([None, "a"])
        calendar += [
            (owner, MONDAY + timedelta(day), *times(begin, length), is_open)
            for day, begin, length, is_open in dated
        ]
        start_hour = draw.randrange(24)
        instance = Instance.from_jobs(
            [[("a", 1)]], start_date=f"{MONDAY}T{start_hour:02}:00", unit="hours", calendar=calendar
        )
        built = instance.calendars[0]
        hours = np.arange(24 * (DAYS - 2))
        works = (np.diff(built.working_time(hours)) > 0) & (hours[:-1] < built.final_close)
        assert works.tolist() == naive_hours(weekly, dated)[24 + start_hour :][: len(works)].tolist()
        # Bounds rely on `without_downtime` to work whenever the machine does.
        assert (np.diff(built.without_downtime.working_time(hours))[works] > 0).all()
        assert Instance.from_draft(parse_json(to_json(instance), "again")) == instance
