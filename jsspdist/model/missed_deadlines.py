"""What a run tells the user when it ends without a schedule that keeps the hard deadlines."""

from collections.abc import Sequence

import numpy as np

from jsspdist.model.errors import quoted, some_of
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import in_units, show
from jsspdist.model.schedule import Schedule

NO_SCHEDULE_IN_TIME = "no schedule was found that keeps the hard deadlines"


def clash_message(instance: Instance, jobs: Sequence[int]) -> str:
    named = [f"{quoted(instance.job_names[job])} ({_deadline_text(instance, job)})" for job in jobs]
    if len(jobs) == 1:
        return f"the hard deadline of job {named[0]} cannot be kept"
    return f"the hard deadlines of these jobs cannot all be kept: {some_of(named)}"


def _deadline_text(instance: Instance, job: int) -> str:
    assert instance.deadline is not None
    # An instance keeps a deadline before time 0 as 0, so the date that the user gave is no longer known.
    if instance.deadline[job] == 0:
        return "which has passed when the plan begins"
    return f"by {instance.show_time(instance.deadline[job])}"


def nearest_attempt_message(schedule: Schedule) -> str:
    instance, overrun = schedule.instance, schedule.overrun_ticks
    unit = f" {instance.clock.unit}" if instance.clock else ""
    missed = [
        f"job {quoted(instance.job_names[job])} by {show(in_units(overrun[job], instance.tick))}{unit}"
        for job in np.argsort(-overrun, kind="stable")[: np.count_nonzero(overrun)].tolist()
    ]
    return f"{NO_SCHEDULE_IN_TIME}; the nearest attempt misses {some_of(missed)}"
