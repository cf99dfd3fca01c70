"""Turns jsspdist's own records into JSON and arrays, and back.

Unlike a pickle, the result can run no code when it is read: it can only fill in the fields of this package's
dataclasses and named tuples.
"""

import dataclasses
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from jsspdist.model.quantities import Array

_JSON_TYPES = (type(None), bool, int, float, str)


class NotPlain(TypeError):
    """A value holds something other than numbers, text, arrays, lists, tuples, dicts and records."""


def flatten(value: Any, arrays: dict[str, Array]) -> Any:
    """The value as JSON data. Its arrays are added to `arrays`, under the names that the data gives them."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, _JSON_TYPES):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    kind = type(value)
    if kind is list:
        is_flat = all(type(item) is int for item in value)
        return value if is_flat else [flatten(item, arrays) for item in value]
    if kind is tuple:
        return {"tuple": flatten(list(value), arrays)}
    if kind is dict:
        return {"dict": flatten([list(item) for item in value.items()], arrays)}
    fields = {name: flatten(getattr(value, name), arrays) for name in _field_names(kind)}
    return {"record": f"{kind.__module__}:{kind.__name__}", "fields": fields}


def rebuild(data: Any, arrays: Mapping[str, Array]) -> Any:
    """The inverse of `flatten`."""
    match data:
        case list():
            return [rebuild(item, arrays) for item in data]
        case {"array": name}:
            return arrays[name]
        case {"tuple": items}:
            return tuple(rebuild(items, arrays))
        case {"dict": pairs}:
            return dict(rebuild(pairs, arrays))
        case {"record": path, "fields": fields}:
            module, _, name = path.partition(":")
            kind = vars(sys.modules[module])[name]
            return kind(**{field: rebuild(fields[field], arrays) for field in _field_names(kind)})
    return data


def _field_names(kind: Any) -> list[str]:
    """The fields of one of this package's dataclasses or named tuples. Anything else raises `NotPlain`."""
    if isinstance(kind, type) and kind.__module__.startswith("jsspdist."):
        if dataclasses.is_dataclass(kind):
            return [field.name for field in dataclasses.fields(kind)]
        if issubclass(kind, tuple):
            return list(kind._fields)  # type: ignore[attr-defined]
    raise NotPlain(f"{kind} is not plain data")
