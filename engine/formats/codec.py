"""The model's dataclasses as JSON values and back, checked against their type annotations.

Every field is written, so a file keeps its meaning if a default changes. A field that a file lacks takes its default,
so fields can be added.
"""

import base64
import dataclasses
import math
import types
import typing
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Literal, Union, get_args, get_origin

from engine.language.text import Text, Wording, verbatim

Convert = Callable[[Any], Any]


def encode(value: Any) -> Any:
    kind: Any = type(value)
    return _coder(kind)[0](value)


def decode(kind: type, data: Any) -> Any:
    """Raises ValueError, TypeError, KeyError or OverflowError if `data` is not of this kind."""
    return _coder(kind)[1](data)


def _same(value: Any) -> Any:
    return value


def _checked(*kinds: type) -> Convert:
    def check(data: Any) -> Any:
        if type(data) not in kinds:
            raise TypeError(f"expected {kinds[0].__name__}, found {data!r:.40}")
        return data

    return check


_list, _object, _number, _text = _checked(list), _checked(dict), _checked(float, int), _checked(str)


def _write_float(value: float) -> float | str:
    return float(value) if math.isfinite(value) else str(float(value))


def _read_float(data: Any) -> float:
    if type(data) is float:
        return data
    return float(data if data in ("inf", "-inf", "nan") else _number(data))


def _write_text(value: str) -> Any:
    """By its wording, so that it reads in whatever language the project is opened in."""
    if not isinstance(value, Text) or value.wording == verbatim(str(value)).wording:
        return str(value)
    wording = value.wording
    fields = {name: _write_field(held) for name, held in wording.fields.items()}
    return {"template": wording.template, "plural": wording.plural, "context": wording.context, "fields": fields}


def _write_field(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return _write_text(value) if value else value
    return float(value) if hasattr(value, "__float__") and math.isfinite(value) else str(value)


def _read_text(data: Any) -> Text:
    if type(data) is str:
        return verbatim(data)
    held = _object(_object(data)["fields"])
    fields = {name: _read_text(entry) if type(entry) is dict else entry for name, entry in held.items()}
    return Text(Wording(_text(data["template"]), fields, _text(data["plural"]), _text(data["context"])))


@cache
def _coder(kind: Any) -> tuple[Convert, Convert]:
    """The pair of functions that write and read one type."""
    origin, parts = get_origin(kind), get_args(kind)
    if kind is float:
        return _write_float, _read_float
    if kind is Text:
        return _write_text, _read_text
    if kind in (str, int, bool):
        return kind, _checked(kind)
    if kind is bytes:
        return lambda value: base64.b64encode(value).decode(), lambda data: base64.b64decode(_text(data), validate=True)
    if origin is Literal:
        return _same, {part: part for part in parts}.__getitem__
    if origin in (Union, types.UnionType):
        return _union_coder(parts)
    if origin is tuple:
        return _tuple_coder(parts)
    if origin is Mapping:
        return _table_coder(*parts) if dataclasses.is_dataclass(parts[1]) else _mapping_coder(*parts)
    return _dataclass_coder(kind)


def _union_coder(parts: tuple[Any, ...]) -> tuple[Convert, Convert]:
    """An optional value, or one of several dataclasses told apart by name."""
    if types.NoneType in parts:
        others = tuple(part for part in parts if part is not types.NoneType)
        write, read = _coder(others[0]) if len(others) == 1 else _union_coder(others)
        return lambda value: None if value is None else write(value), lambda data: None if data is None else read(data)
    named = {part.__name__: part for part in parts}

    def read_named(data: Any) -> Any:
        ((name, fields),) = _object(data).items()
        return decode(named[name], fields)

    return lambda value: {type(value).__name__: encode(value)}, read_named


def _tuple_coder(parts: tuple[Any, ...]) -> tuple[Convert, Convert]:
    if parts[-1] is Ellipsis:
        write, read = _coder(parts[0])
        return lambda value: list(map(write, value)), lambda data: tuple(map(read, _list(data)))
    coders = [_coder(part) for part in parts]
    return (
        lambda value: [write(item) for (write, _), item in zip(coders, value, strict=True)],
        lambda data: tuple([read(item) for (_, read), item in zip(coders, _list(data), strict=True)]),
    )


def _mapping_coder(key: Any, item: Any) -> tuple[Convert, Convert]:
    """An object if the keys are text, and otherwise a list of key and value pairs."""
    (write_key, read_key), (write, read) = _coder(key), _coder(item)
    if key is str or get_origin(key) is Literal:
        return (
            lambda value: {name: write(entry) for name, entry in value.items()},
            lambda data: {read_key(name): read(entry) for name, entry in _object(data).items()},
        )
    return (
        lambda value: [[write_key(name), write(entry)] for name, entry in value.items()],
        lambda data: {read_key(name): read(entry) for name, entry in _list(data)},
    )


def _table_coder(key: Any, kind: Any) -> tuple[Convert, Convert]:
    """A mapping to dataclasses, column by column. A column that holds one value throughout is written once."""
    (write_key, read_key), coders = _coder(key), _field_coders(kind)

    def write_table(value: Mapping[Any, Any]) -> Any:
        columns = {}
        for name, (write, _) in coders.items() if value else ():
            cells = [write(getattr(item, name)) for item in value.values()]
            columns[name] = {"all": cells[0]} if cells.count(cells[0]) == len(cells) > 1 else cells
        return {"keys": [write_key(name) for name in value], "columns": columns}

    def read_table(data: Any) -> Any:
        keys = list(map(read_key, _list(_object(data)["keys"])))
        columns = {}
        for name, cells in _object(data["columns"]).items():
            read = coders[name][1]
            columns[name] = [read(cells["all"])] * len(keys) if type(cells) is dict else list(map(read, _list(cells)))
        rows = zip(*columns.values(), strict=True)
        if list(columns) == list(coders):
            items = [kind(*row) for row in rows]
        else:
            items = [kind(**dict(zip(columns, row, strict=True))) for row in rows]
        table = dict(zip(keys, items, strict=True))
        if len(table) < len(keys):
            raise ValueError("an id occurs twice")
        return table

    return write_table, read_table


def _field_coders(kind: Any) -> dict[str, tuple[Convert, Convert]]:
    hints = typing.get_type_hints(kind)
    return {field.name: _coder(hints[field.name]) for field in dataclasses.fields(kind)}


def _dataclass_coder(kind: Any) -> tuple[Convert, Convert]:
    coders = cache(lambda: _field_coders(kind))  # when first used, since a solution holds earlier solutions
    return (
        lambda value: {name: write(getattr(value, name)) for name, (write, _) in coders().items()},
        lambda data: kind(**{name: coders()[name][1](entry) for name, entry in _object(data).items()}),
    )
