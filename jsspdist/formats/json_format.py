"""Reads jsspdist's own JSON, which can state all that an `Instance` can. docs/formats.md describes it."""

import json
from dataclasses import fields, replace
from decimal import Decimal
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.suspects import report_ignored_keys
from jsspdist.model.caveats import Caveats
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.jobs import (
    Job,
    Operation,
    Option,
    batch_capacities,
    draft_from_jobs,
    hours_from_rows,
    optional_time,
)
from jsspdist.model.quantities import exact
from jsspdist.model.stated_needs import hours_for_members, parse_groups

_TOP_KEYS = (
    "name",
    "objective",
    "open_shop",
    "start_date",
    "unit",
    "now",
    "machines",
    "outside",
    "ovens",
    "groups",
    "setups",
    "calendar",
    "downtime",
    "warnings",
    "unenforced_deadlines",
    "source",
    "jobs",
)
# The keys of an object in the lists "calendar" and "downtime".
ROW_KEYS = {
    "calendar": ("machine", "days", "from", "to", "available"),
    "downtime": ("machine", "start", "end"),
}
_ROW_DEFAULTS = {"machine": None, "available": True}
_SETUP_KEYS = ("machine", "from", "to", "time")
_JOB_KEYS = tuple(field.name for field in fields(Job))
_OPERATION_KEYS = tuple(field.name for field in fields(Operation))
_OPTION_KEYS = tuple(field.name for field in fields(Option))


def load_json(text: str) -> Any:
    """Parse JSON, keeping decimals exact and refusing an object that repeats a key.

    A text with one object on each line (JSON Lines) is returned as a list of those objects.
    """

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            repeated = next(key for key in keys if keys.count(key) > 1)
            raise InputError(f"the key {quoted(repeated)} appears twice in one object")
        return found

    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        has_value_on_second_line = error.msg == "Extra data" and error.lineno == 2
        if has_value_on_second_line and _every_line_closes_an_object(text):
            lines = text.strip().splitlines(keepends=True)
            return load_json(f"[{','.join(lines)}]")
        raise InputError(f"line {error.lineno}, column {error.colno}: not JSON ({error.msg})") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("the JSON is nested too deeply, or holds a number that is too long") from None


def _every_line_closes_an_object(text: str) -> bool:
    return text.count("\n") == text.count("}\n") > 0


def lists_options_natively(job: Any, operation: dict[str, Any]) -> bool:
    """Whether an operation has a list "options", and neither it nor its job has a key of another format."""
    options = operation.get("options")
    if not options or not isinstance(options, list) or not isinstance(options[0], dict):
        return False
    parts = ((job, _JOB_KEYS), (operation, (*_OPERATION_KEYS, "options")), (options[0], _OPTION_KEYS))
    return all(not isinstance(part, dict) or part.keys() <= set(keys) for part, keys in parts)


class _Parser:
    """Validates the parts of a JSON document, and remembers the keys that it does not know.

    Throughout, `path` says where a value is in the document, such as "jobs[2]", for error messages.
    """

    def __init__(self) -> None:
        self.ignored: dict[str, None] = {}  # The unknown keys, in the order in which they were met.

    def fields(
        self, value: Any, path: str, keys: tuple[str, ...], required: tuple[str, ...]
    ) -> dict[str, Any]:
        """The entries of a JSON object that are among `keys` and not null. All of `required` must be there.

        Values that are names, such as a family, are turned into text.
        """
        if not isinstance(value, dict):
            raise InputError(f"{path} must be an object with {', '.join(required)}")
        known = {key: item for key, item in value.items() if key in keys and item is not None}
        if len(known) < len(value):
            self.ignored |= dict.fromkeys(key for key in value if key not in keys)
        for key in required:
            if key not in known:
                raise InputError(f'{path} has no "{key}"')
        for key in ("name", "family", "from", "to", "objective"):
            if key in known:
                known[key] = _name(known[key], f'"{key}" of {path}')
        return known

    def rows(self, value: Any, kind: str) -> list[tuple[Any, ...]]:
        """The objects of the list "calendar" or "downtime", as tuples in the order of their `ROW_KEYS`."""
        keys = ROW_KEYS[kind]
        required = tuple(key for key in keys if key not in _ROW_DEFAULTS)
        rows = []
        for number, item in enumerate(_list(value, kind)):
            known = self.fields(item, f"{kind}[{number}]", keys, required)
            rows.append(tuple((_ROW_DEFAULTS | known)[key] for key in keys))
        return rows

    def setups(self, value: Any) -> dict[Any, Any]:
        """The list "setups" as a mapping from (machine, family before, family after) to the time."""
        setups: dict[Any, Any] = {}
        for number, item in enumerate(_list(value, "setups")):
            path = f"setups[{number}]"
            entry = self.fields(item, path, _SETUP_KEYS, required=("to", "time"))
            machine = _name(entry["machine"], f'"machine" of {path}') if "machine" in entry else None
            key = (machine, entry.get("from"), entry["to"])
            if setups.setdefault(key, entry["time"]) != entry["time"]:
                raise InputError(f"{path} gives a second time for the same families")
        return setups

    def job(self, value: Any, path: str) -> Job:
        """A job, from an object or from a bare list of operations."""
        value = {"operations": value} if isinstance(value, list) else value
        known = self.fields(value, path, _JOB_KEYS, required=("operations",))
        route = _list(known.pop("operations"), f"{path}.operations")
        return Job([self.operation(item, path, step) for step, item in enumerate(route)], **known)

    def operation(self, value: Any, job_path: str, step: int) -> Any:
        """Parse an operation. An object gives an `Operation`, and a list of two items stays a pair.

        Such a list is [machine, duration], or [[alternative machines], duration].
        """
        is_pair = isinstance(value, list) and len(value) == 2
        if is_pair and type(value[0]) in (str, int):
            return value
        path = f"{job_path}.operations[{step}]"
        if is_pair and isinstance(value[0], list):
            return _names(value[0], f"a machine of {path}"), value[1]
        for spelling in ("machines", "options"):
            if isinstance(value, dict) and spelling in value:
                if value.get("machine") is not None:
                    raise InputError(f'{path} has both "machine" and "{spelling}"')
                value = dict(value)
                value["machine"] = value.pop(spelling)
        machines = value.get("machine") if isinstance(value, dict) else None
        lists_options = isinstance(machines, list) and any(isinstance(item, dict) for item in machines)
        states_durations = lists_options or isinstance(machines, dict)
        required = ("machine",) if states_durations else ("machine", "duration")
        known = self.fields(value, path, _OPERATION_KEYS, required)
        if "after" in known:
            known["after"] = _names(known["after"], f'"after" of {path}')
        if lists_options:
            items = enumerate(known["machine"])
            known["machine"] = [self.option(item, f"{path}.options[{number}]") for number, item in items]
        elif not states_durations:
            known["machine"] = _names(known["machine"], f'"machine" of {path}')
        return Operation(**known)

    def option(self, value: Any, path: str) -> Option:
        known = self.fields(value, path, _OPTION_KEYS, required=("machine",))
        known["machine"] = _names(known["machine"], f'"machine" of {path}')
        return Option(**known)


def _list(value: Any, path: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{path} must be a list")
    return value


def _name(value: Any, path: str) -> str:
    """A name as text. In the document it may be text or a whole number."""
    if type(value) not in (str, int):
        raise InputError(f"{path} must be text or a whole number, not {quoted(value)}")
    return str(value)


def _names(value: Any, path: str) -> list[str]:
    """One name, or a list of names, as a list of texts."""
    return [_name(name, path) for name in (value if isinstance(value, list) else [value])]


def parse_json(text: str, default_name: str) -> Draft:
    """Parse a text in jsspdist's JSON into a draft, with default `Hints` and without showing any notes."""
    return draft_of(load_json(text), default_name, Hints(lambda _: None))


def draft_of(document: Any, default_name: str, hints: Hints) -> Draft:
    """The draft that a parsed JSON document states. A start date in `hints` overrides the document's."""
    parser = _Parser()
    top = parser.fields(document, "the file", _TOP_KEYS, required=("jobs",))
    jobs = [parser.job(job, f"jobs[{number}]") for number, job in enumerate(_list(top["jobs"], "jobs"))]
    setups = parser.setups(top.get("setups", []))
    machines = [_name(machine, "a machine") for machine in _list(top.get("machines", []), "machines")]
    if not isinstance(open_shop := top.get("open_shop", False), bool):
        raise InputError("open_shop must be true or false")
    calendar = parser.rows(top.get("calendar", []), "calendar")
    downtime = parser.rows(top.get("downtime", []), "downtime")
    hints.explain("layout", "jsspdist's JSON")
    report_ignored_keys(list(parser.ignored), hints)
    if hints.start_date is None:
        hints = replace(hints, start_date=top.get("start_date"))
    clock = hints.clock(_name(top["unit"], "the unit") if "unit" in top else None)
    groups = parse_groups(top.get("groups", {}))
    draft = draft_from_jobs(
        jobs,
        name=top.get("name") or default_name,
        setups=setups,
        open_shop=open_shop,
        objective=top["objective"].strip().lower() if "objective" in top else None,
        machine_names=dict.fromkeys(machines),
        clock=clock,
        groups=groups,
    )
    draft.hours = hours_for_members(hours_from_rows(calendar, downtime, clock), groups, draft.machine_names)
    draft.now = optional_time(top.get("now"), clock)
    draft.outside = _names(top.get("outside", []), "an outside machine")
    draft.batch_capacity = batch_capacities(top.get("ovens", {}))
    draft.caveats = _caveats(top)
    return draft


def _caveats(top: dict[str, Any]) -> Caveats:
    """What `top`, the document's top-level object, has saved from the reading of its original input."""
    if not isinstance(deadlines := top.get("unenforced_deadlines", {}), dict):
        raise InputError("unenforced_deadlines must be an object with a time for each job")
    if not isinstance(source := top.get("source", {}), dict) or not isinstance(
        source.get("left_out", {}), dict
    ):
        raise InputError("source must be as jsspdist wrote it")
    return Caveats(
        warnings=_texts(top.get("warnings", []), "warnings"),
        deadlines={job: exact(time) for job, time in deadlines.items()},
        row_count=printable(_name(source.get("rows", ""), "source.rows")),
        unused=_texts(source.get("unused", []), "source.unused"),
        left_out={
            job: _places(places, "source.left_out") for job, places in source.get("left_out", {}).items()
        },
        remainders=_places(source.get("remainders", []), "source.remainders"),
    )


def _texts(value: Any, path: str) -> tuple[str, ...]:
    return tuple(printable(_name(text, f"an item of {path}")) for text in _list(value, path))


def _places(value: Any, path: str) -> list[int]:
    if not all(type(place) is int for place in _list(value, path)):
        raise InputError(f"{path} must list whole numbers")
    return value
