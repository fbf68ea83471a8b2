"""Columns in the types that a format can store, and a check of what it has stored."""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import types

from ...errors import GaussError, warn
from ...tables.headers import listed
from ..sources import TIME_MARK, is_time_text

_JSON = {b"ARROW:extension:name": b"arrow.json"}
#: The notes on a column that GDAL should not see. Marked as a geometry, it would be passed over.
_DROPPED_NOTES = (b"ARROW:ext", b"GDAL:OGR:domain_name")
_WIDER = {"uint8": "int16", "uint16": "int32", "uint32": "int64", "halffloat": "float"}
_PLAIN = {"large_string": "string", "string_view": "string", "null": "string"} | dict.fromkeys(
    ("large_binary", "binary_view"), "binary"
)
_SPELT_BY_PYTHON = ("pandas.period", "pandas.interval", "arrow.uuid")
_LARGEST_INTEGER = 2**63 - 1


def warn_of_columns(target: object, losses: dict[str, list[str]]) -> None:
    """One warning for each kind of loss, which names its columns."""
    for loss, names in losses.items():
        warn(f"{target}, column{'s' * (len(names) > 1)} {listed(names)}: {loss}.")


def _inner_type(kind: pa.DataType) -> pa.DataType:
    if isinstance(kind, pa.BaseExtensionType):
        return _inner_type(kind.storage_type)
    return _inner_type(kind.value_type) if types.is_dictionary(kind) else kind


def _inner(column: pa.Array) -> pa.Array:
    if isinstance(column, pa.ExtensionArray):
        return _inner(column.storage)
    return _inner(column.dictionary_decode()) if types.is_dictionary(column.type) else column


def _is_json(field: pa.Field) -> bool:
    return getattr(field.type, "extension_name", "") == "arrow.json" or (
        _JSON.items() <= (field.metadata or {}).items()
    )


def needs_words(kind: pa.DataType) -> bool:
    """Whether Arrow's own text for the type would be none, or a number without its meaning."""
    named = getattr(kind, "extension_name", "") in _SPELT_BY_PYTHON
    return bool(named or types.is_duration(kind) or types.is_nested(_inner_type(kind)))


def is_binary(kind: pa.DataType) -> bool:
    return "binary" in str(_inner_type(kind)) and not needs_words(kind)


def for_gdal(field: pa.Field) -> pa.Field:
    """Times are handed over as marked text. As numbers, GDAL spoils fractions before 1970."""
    if not types.is_timestamp(field.type):
        return field
    return pa.field(field.name, pa.string(), metadata=(field.metadata or {}) | TIME_MARK)


def times_for_gdal(column: pa.Array, field: pa.Field) -> pa.Array:
    """Times as text, cut to milliseconds. GDAL would round 59.9999 seconds up to 60."""
    if types.is_timestamp(column.type):
        zone, unit = (column.type.tz or "").replace("UTC", "Z"), column.type.unit
        offset = pd.Timestamp(f"2000-01-01T00:00{zone}").utcoffset() or pd.Timedelta(0)
        local = pc.add(column.cast(pa.timestamp(unit)), pa.scalar(offset, pa.duration(unit)))
        column = pc.binary_join_element_wise(local.cast(pa.string()), zone, "")
    elif not is_time_text(field):
        return column
    return pc.replace_substring_regex(column, r"(\.\d{3})\d+", r"\1")


def as_words(column: pa.Array) -> pa.Array:
    """A duration with its unit, a list or a record as JSON, and the rest as Arrow spells it."""
    spell: Callable[[object], str]
    if getattr(column.type, "extension_name", "") in _SPELT_BY_PYTHON:
        values = (
            column.to_pylist()
            if column.type.extension_name == "arrow.uuid"
            else column.to_pandas().tolist()
        )
        return pa.array([None if pd.isna(value) else str(value) for value in values], pa.string())
    if types.is_duration(column.type):
        spell = lambda value: str(pd.Timedelta(value))  # noqa: E731
    elif needs_words(column.type):
        spell = lambda value: json.dumps(value, ensure_ascii=False, default=str)  # noqa: E731
    else:
        return _inner(column).cast(pa.string())
    values = _inner(column).to_pylist()
    return pa.array([None if value is None else spell(value) for value in values], pa.string())


def storable(schema: pa.Schema, first: pa.Table | None, target: object) -> list[pa.Field]:
    """The fields as GDAL can store them. ``first`` holds the first rows."""
    fields, losses = [], defaultdict(list)
    for index, field in enumerate(schema):
        kind = field.type if needs_words(field.type) else _inner_type(field.type)
        notes = {
            k: v for k, v in (field.metadata or {}).items() if not k.startswith(_DROPPED_NOTES)
        }
        if types.is_nested(kind) or _is_json(field):
            notes |= _JSON
        if str(kind) in _WIDER | _PLAIN:
            kind = pa.type_for_alias((_WIDER | _PLAIN)[str(kind)])
        elif types.is_fixed_size_binary(kind):
            kind = pa.binary()
        elif kind == pa.uint64() and (
            first is None or (pc.max(first[index].cast(kind)).as_py() or 0) <= _LARGEST_INTEGER
        ):
            kind = pa.int64()
        elif types.is_timestamp(kind) and kind.tz and kind.tz[0] not in "+-" and kind.tz != "UTC":
            losses[f"saved in UTC, as the format has no zone {kind.tz}"].append(field.name)
            kind = pa.timestamp(kind.unit, "UTC")
        elif types.is_decimal(kind) and kind.precision <= 15:
            kind = pa.float64()
        elif needs_words(kind) or types.is_decimal(kind) or types.is_time(kind) or kind == "uint64":
            losses["saved as text, as the format has no such type"].append(field.name)
            kind = pa.string()
        # GDAL takes a column of just this name for the features' own numbers.
        name = "OGC_FID_" if field.name == "OGC_FID" else field.name
        fields.append(pa.field(name, kind, metadata=notes))
    warn_of_columns(target, losses)
    return fields


def stored(column: pa.ChunkedArray, field: pa.Field, target: object) -> pa.Array:
    """A column in the type that :func:`storable` chose."""
    values = column.combine_chunks()
    try:
        if types.is_string(field.type):
            return as_words(values)
        # By way of text, a decimal becomes the nearest float.
        return (as_words(values) if types.is_decimal(values.type) else _inner(values)).cast(
            field.type
        )
    except pa.ArrowException as error:
        raise GaussError(
            f"Cannot write {target}: the column {listed([field.name])} does not fit ({error}). "
            "Write .parquet instead."
        ) from None


class WriteCheck:
    """Compares the columns that were written with those that are read back.

    GDAL rounds and cuts values without a word, and differently in each format. Only a checksum is
    kept of each column. Numbers and text in an ``exact`` format are trusted, to save time.
    """

    def __init__(self, fields: list[pa.Field], *, exact: bool) -> None:
        self._fields = fields
        self._sums = {
            index: (hashlib.sha1(usedforsecurity=False), hashlib.sha1(usedforsecurity=False))
            for index, field in enumerate(fields)
            if not exact or types.is_temporal(field.type) or is_time_text(field)
        }
        self._changed: set[int] = set()

    @property
    def positions(self) -> list[int]:
        """The columns that must be read back."""
        return list(self._sums)

    def written(self, columns: list[pa.Array]) -> None:
        for index, column in enumerate(columns):
            if index in self._sums:
                self._sums[index][0].update(self._bytes(column, index))
            # For GDAL a text ends at this character.
            elif types.is_string(column.type) and _has_nul(column):
                self._changed.add(index)

    def read_back(self, index: int, column: pa.ChunkedArray) -> None:
        try:
            values = _inner(column.combine_chunks()).cast(self._fields[index].type)
            self._sums[index][1].update(self._bytes(values, index))
        except pa.ArrowException:
            self._changed.add(index)

    def _bytes(self, column: pa.Array, index: int) -> bytes:
        if types.is_floating(column.type):  # No format tells NaN from no value, or -0 from 0.
            column = pc.if_else(pc.is_nan(column), None, pc.add(column.cast(pa.float64()), 0.0))
        if types.is_timestamp(column.type):
            column = column.cast(pa.int64())
        if not types.is_binary(column.type):
            column = column.cast(pa.string())
            if _is_json(self._fields[index]):  # GDAL spaces it in its own way.
                column = pc.replace_substring(column, " ", "")
            elif is_time_text(self._fields[index]):
                column = pc.replace_substring(column, ".000", "")
        values = column.cast(pa.binary()).fill_null(b"\xff").to_pylist()
        return b"\xfe".join([*values, b""])

    def changed(self) -> Iterable[str]:
        differ = {index for index, (a, b) in self._sums.items() if a.digest() != b.digest()}
        return [self._fields[index].name for index in sorted(differ | self._changed)]


def _has_nul(texts: pa.Array) -> bool:
    return bool(pc.any(pc.match_substring(texts, "\0")).as_py())
