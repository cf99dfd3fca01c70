"""A fast job shop scheduling solver. The names below are the public API; docs/api.md describes them."""

from jsspdist.api import load_run, plot, write
from jsspdist.formats.detect import read
from jsspdist.model.checker import Violation, check
from jsspdist.model.errors import InputError, RunError
from jsspdist.model.instance import Instance
from jsspdist.model.jobs import Job, Operation, Option
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule
from jsspdist.solve import solve
from jsspdist.version import __version__

__all__ = [
    "InputError",
    "Instance",
    "Job",
    "Operation",
    "Option",
    "Result",
    "RunError",
    "Schedule",
    "Violation",
    "__version__",
    "check",
    "load_run",
    "plot",
    "read",
    "solve",
    "write",
]
