"""jsspdist's own JSON, which can state all that an `Instance` can. docs/formats.md describes it."""

import json
from collections.abc import Callable
from dataclasses import fields
from decimal import Decimal
from typing import Any

from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.jobs import Job, Operation, draft_from_jobs
from jsspdist.model.quantities import Exact

_TOP_KEYS = ("name", "objective", "open_shop", "machines", "setups", "jobs")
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
        for key in ("name", "machine", "family", "from", "to", "objective"):
            if key in known:
                known[key] = _name(known[key], f'"{key}" of {place}')
        return known

    def job(self, value: Any, place: str) -> Job:
        value = {"operations": value} if isinstance(value, list) else value
        known = self.fields(value, place, _JOB_KEYS, ("operations",))
        route = enumerate(_list(known.pop("operations"), f"{place}.operations"))
        return Job([self.operation(item, place, step) for step, item in route], **known)

    def operation(self, value: Any, job: str, step: int) -> Any:
        if isinstance(value, list) and len(value) == 2 and type(value[0]) in (str, int):
            return value
        return Operation(
            **self.fields(value, f"{job}.operations[{step}]", _OPERATION_KEYS, ("machine", "duration"))
        )


def _list(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place} must be a list")
    return value


def _name(value: Any, place: str) -> str:
    if type(value) not in (str, int):
        raise InputError(f"{place} must be text or a whole number, not {quoted(value)}")
    return str(value)


def parse_json(text: str, default_name: str, note: Callable[[str], None] = lambda _: None) -> Draft:
    parser = _Parser()
    top = parser.fields(load_json(text), "the file", _TOP_KEYS, ("jobs",))
    jobs = [parser.job(job, f"jobs[{number}]") for number, job in enumerate(_list(top["jobs"], "jobs"))]
    setups: dict[tuple[str | int | None, str | int], Any] = {}
    for number, item in enumerate(_list(top.get("setups", []), "setups")):
        entry = parser.fields(item, f"setups[{number}]", ("from", "to", "time"), ("to", "time"))
        if setups.setdefault((entry.get("from"), entry["to"]), entry["time"]) != entry["time"]:
            raise InputError(f"setups[{number}] gives a second time for the same families")
    machines = [_name(machine, "a machine") for machine in _list(top.get("machines", []), "machines")]
    if not isinstance(open_shop := top.get("open_shop", False), bool):
        raise InputError("open_shop must be true or false")
    if parser.ignored:
        note(f"ignored keys: {', '.join(map(quoted, parser.ignored))}")
    objective = top["objective"].strip().lower() if "objective" in top else None
    name = top.get("name") or default_name
    return draft_from_jobs(jobs, name, setups, open_shop, objective, dict.fromkeys(machines))


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _number(value: Exact) -> str:
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


def to_json(instance: Instance) -> str:
    """A line a job. Written out directly, because the json module would turn decimals into floats."""
    draft = instance.to_draft()
    machines = [_text(name) for name in instance.machine_names]
    columns = zip(instance.machine.tolist(), list(draft.duration), strict=True)
    operations = [f"[{machines[machine]}, {_number(duration)}]" for machine, duration in columns]
    for place in range(len(operations)) if draft.family or len(draft.min_lag) or draft.max_lag else ():
        extras = f', "family": {_text(draft.family[place])}' if draft.family else ""
        if len(draft.min_lag) and draft.min_lag[place]:
            extras += f', "min_lag": {_number(draft.min_lag[place])}'
        if draft.max_lag and (lag := draft.max_lag[place]) is not None:
            extras += f', "max_lag": {_number(lag)}'
        if extras:
            machine, duration = machines[draft.machine[place]], _number(draft.duration[place])
            operations[place] = f'{{"machine": {machine}, "duration": {duration}{extras}}}'

    jobs, offsets = [], instance.job_offsets.tolist()
    dates = {"due": draft.due, "earliness_cost": draft.earliness_cost, "tardiness_cost": draft.tardiness_cost}
    for job, name in enumerate(instance.job_names):
        stated = f', "release": {_number(draft.release[job])}' if draft.release[job] else ""
        stated += "".join(
            f', "{key}": {_number(column[job] or 0)}' for key, column in dates.items() if column
        )
        route = ", ".join(operations[offsets[job] : offsets[job + 1]])
        jobs.append(f'    {{"name": {_text(name)}{stated}, "operations": [{route}]}}')
    setups = [
        f'    {{"from": {_text(before)}, "to": {_text(after)}, "time": {_number(time)}}}'
        for (before, after), time in draft.setup_times.items()
    ]
    parts = {
        "name": _text(instance.name),
        "objective": _text(instance.objective),
        "open_shop": _text(instance.open_shop),
        "machines": f"[{', '.join(machines)}]",
    }
    parts |= {
        key: "[\n" + ",\n".join(lines) + "\n  ]"
        for key, lines in (("setups", setups), ("jobs", jobs))
        if lines
    }
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in parts.items()) + "\n}\n"
