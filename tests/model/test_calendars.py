"""Working time under shifts and downtime."""

import numpy as np

from jsspdist import Instance, Job, Operation, read, solve, write
from tests.support.calendars import TICKS, shops_with_calendars


def test_working_time_agrees_with_counting_ticks():
    for instance, works in shops_with_calendars(30):
        for machine, is_open in enumerate(works):
            calendar = instance.calendars[machine]
            open_ticks = np.flatnonzero(is_open)
            assert (calendar.working_time(np.arange(TICKS)) == is_open.cumsum() - is_open).all()
            assert (calendar.clock_time(np.arange(len(open_ticks))) == open_ticks).all()
            closed = [tick for span in calendar.breaks(TICKS).T for tick in range(*span)]
            assert closed == np.flatnonzero(~is_open).tolist()


def test_a_night_shift_belongs_to_the_day_on_which_it_begins():
    instance = Instance.from_jobs(
        [[(0, 9)]], start_date="2027-03-05", unit="hours", calendar=[(0, "Fri", "22:00", "6:00")]
    )
    assert next(iter(solve(instance).schedule))[3:] == (22, 22 + 168 + 1)


def test_a_third_of_an_hour_is_exact_and_survives_json(tmp_path):
    shifts = [(None, "Mon-Fri", "07:00", "15:20")]
    job = Job([Operation("saw", 25, name="cut"), ("mill", 0.5)], due="2027-03-03")
    instance = Instance.from_jobs([job], start_date="2027-03-01T07:00", unit="hours", calendar=shifts)
    write(instance, tmp_path / "shop.json")
    again = read(tmp_path / "shop.json")
    assert (again, again.clock, again.step_names()) == (instance, instance.clock, ["cut", "2"])
    schedule = solve(instance, workers=1).schedule
    assert [instance.clock.text(end) for end in schedule.ends] == ["2027-03-03 15:20", "2027-03-04 07:30"]
