"""The ways to write weekdays, times of day and dates."""

from datetime import date, datetime

from jsspdist.formats.spelling.dates import DateReader
from jsspdist.model.weekdays import time_of_day, weekdays


def test_spellings():
    assert weekdays("Sat - Mon, wed") == weekdays(["Monday", "We", "weekend"]) == (0, 2, 5, 6)
    assert set(map(time_of_day, ("15:30", "3:30 PM", "15.30", "15:30:00"))) == {55_800}
    spellings = (
        "2027/3/13 14:00",
        "13.03.2027 14:00",
        "Sat 13-Mar-27 2:00 pm",
        "March 13, 2027 14:00",
        "13/3/27 14:00",
    )
    assert set(map(DateReader(spellings, None), spellings)) == {datetime(2027, 3, 13, 14)}
    assert (
        DateReader(["3/13/2027"], None)("3/1/2027") == DateReader([], "dmy")("1/3/2027") == date(2027, 3, 1)
    )
