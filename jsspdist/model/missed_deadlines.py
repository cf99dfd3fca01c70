"""What a run tells the user when it ends without a schedule that keeps the hard deadlines."""

from collections.abc import Sequence

import numpy as np

from jsspdist.model.errors import quoted, some_of
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import in_units, show
from jsspdist.model.schedule import Schedule

NO_SCHEDULE_IN_TIME = "no schedule was found that keeps the hard deadlines"


def clash_message(instance: Instance, jobs: Sequence[int]) -> str:
    assert instance.deadline is not None
    named = [
        f"{quoted(instance.job_names[job])} (by {instance.show_time(instance.deadline[job])})" for job in jobs
    ]
    if len(jobs) == 1:
        return f"the hard deadline of job {named[0]} cannot be kept"
    return f"the hard deadlines of these jobs cannot all be kept: {some_of(named)}"


def nearest_attempt_message(schedule: Schedule) -> str:
    instance, overrun = schedule.instance, schedule.overrun_ticks
    unit = f" {instance.clock.unit}" if instance.clock else ""
    missed = [
        f"job {quoted(instance.job_names[job])} by {show(in_units(overrun[job], instance.tick))}{unit}"
        for job in np.argsort(-overrun, kind="stable")[: np.count_nonzero(overrun)].tolist()
    ]
    return f"{NO_SCHEDULE_IN_TIME}; the nearest attempt misses {some_of(missed)}"
