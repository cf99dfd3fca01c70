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
from jsspdist.model.jobs import Job, Operation, draft_from_jobs, hours_from_rows, optional_time
from jsspdist.model.quantities import exact

_TOP_KEYS = (
    "name",
    "objective",
    "open_shop",
    "start_date",
    "unit",
    "now",
    "machines",
    "setups",
    "calendar",
    "downtime",
    "warnings",
    "unenforced_deadlines",
    "jobs",
)
ROW_KEYS = {"calendar": ("machine", "days", "from", "to"), "downtime": ("machine", "start", "end")}
_JOB_KEYS = tuple(field.name for field in fields(Job))
_OPERATION_KEYS = tuple(field.name for field in fields(Operation))


def load_json(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(
                f"the key {quoted(next(k for k in keys if keys.count(k) > 1))} appears twice in one object"
            )
        return found

    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and error.lineno == 2 and text.count("\n") == text.count("}\n") > 0:
            return load_json(f"[{','.join(text.strip().splitlines(keepends=True))}]")  # a record a line
        raise InputError(f"line {error.lineno}, column {error.colno}: not JSON ({error.msg})") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("the JSON is nested too deeply, or holds a number that is too long") from None


class _Parser:
    def __init__(self) -> None:
        self.ignored: dict[str, None] = {}

    def fields(
        self, value: Any, place: str, keys: tuple[str, ...], required: tuple[str, ...]
    ) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise InputError(f"{place} must be an object with {', '.join(required)}")
        known = {key: item for key, item in value.items() if key in keys and item is not None}
        if len(known) < len(value):
            self.ignored |= dict.fromkeys(key for key in value if key not in keys)
        for key in required:
            if key not in known:
                raise InputError(f'{place} has no "{key}"')
        for key in ("name", "family", "from", "to", "objective"):
            if key in known:
                known[key] = _name(known[key], f'"{key}" of {place}')
        return known

    def rows(self, value: Any, kind: str) -> list[tuple[Any, ...]]:
        keys, items = ROW_KEYS[kind], enumerate(_list(value, kind))
        return [tuple(map(self.fields(item, f"{kind}[{n}]", keys, keys[1:]).get, keys)) for n, item in items]

    def job(self, value: Any, place: str) -> Job:
        value = {"operations": value} if isinstance(value, list) else value
        known = self.fields(value, place, _JOB_KEYS, ("operations",))
        route = enumerate(_list(known.pop("operations"), f"{place}.operations"))
        return Job([self.operation(item, place, step) for step, item in route], **known)

    def operation(self, value: Any, job: str, step: int) -> Any:
        if isinstance(value, list) and len(value) == 2 and type(value[0]) in (str, int):
            return value
        place = f"{job}.operations[{step}]"
        if isinstance(value, list) and len(value) == 2 and isinstance(value[0], list):
            return _names(value[0], f"a machine of {place}"), value[1]
        if isinstance(value, dict) and "machines" in value:
            if value.get("machine") is not None:
                raise InputError(f'{place} has both "machine" and "machines"')
            value = {key: item for key, item in value.items() if key != "machines"} | {
                "machine": value["machines"]
            }
        has_durations = isinstance(value, dict) and isinstance(value.get("machine"), dict)
        known = self.fields(value, place, _OPERATION_KEYS, ("machine", "duration")[: 2 - has_durations])
        for key in ("after", "machine")[: 2 - has_durations]:
            if key in known:
                known[key] = _names(known[key], f'"{key}" of {place}')
        return Operation(**known)


def _list(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place} must be a list")
    return value


def _name(value: Any, place: str) -> str:
    if type(value) not in (str, int):
        raise InputError(f"{place} must be text or a whole number, not {quoted(value)}")
    return str(value)


def _names(value: Any, place: str) -> list[str]:
    return [_name(name, place) for name in (value if isinstance(value, list) else [value])]


def parse_json(text: str, default_name: str) -> Draft:
    return draft_of(load_json(text), default_name, Hints(lambda _: None))


def draft_of(document: Any, default_name: str, hints: Hints) -> Draft:
    parser = _Parser()
    top = parser.fields(document, "the file", _TOP_KEYS, ("jobs",))
    jobs = [parser.job(job, f"jobs[{number}]") for number, job in enumerate(_list(top["jobs"], "jobs"))]
    setups: dict[Any, Any] = {}
    for number, item in enumerate(_list(top.get("setups", []), "setups")):
        entry = parser.fields(item, f"setups[{number}]", ("machine", "from", "to", "time"), ("to", "time"))
        machine = _name(entry["machine"], f'"machine" of setups[{number}]') if "machine" in entry else None
        if setups.setdefault((machine, entry.get("from"), entry["to"]), entry["time"]) != entry["time"]:
            raise InputError(f"setups[{number}] gives a second time for the same families")
    machines = [_name(machine, "a machine") for machine in _list(top.get("machines", []), "machines")]
    if not isinstance(open_shop := top.get("open_shop", False), bool):
        raise InputError("open_shop must be true or false")
    calendar, downtime = (parser.rows(top.get(kind, []), kind) for kind in ROW_KEYS)
    hints.explain("layout", "jsspdist's JSON")
    report_ignored_keys(list(parser.ignored), hints)
    objective = top["objective"].strip().lower() if "objective" in top else None
    name = top.get("name") or default_name
    if hints.start_date is None:
        hints = replace(hints, start_date=top.get("start_date"))
    clock = hints.clock(_name(top["unit"], "the unit") if "unit" in top else None)
    draft = draft_from_jobs(jobs, name, setups, open_shop, objective, dict.fromkeys(machines), clock)
    draft.hours, draft.now = hours_from_rows(calendar, downtime, clock), optional_time(top.get("now"), clock)
    draft.caveats = _caveats(top)
    return draft


def _caveats(top: dict[str, Any]) -> Caveats:
    if not isinstance(deadlines := top.get("unenforced_deadlines", {}), dict):
        raise InputError("unenforced_deadlines must be an object with a time for each job")
    warnings = (printable(_name(text, "a warning")) for text in _list(top.get("warnings", []), "warnings"))
    return Caveats(tuple(warnings), {job: exact(time) for job, time in deadlines.items()})
