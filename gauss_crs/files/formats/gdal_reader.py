"""Reading, in batches, the formats that GDAL knows."""

from __future__ import annotations

import mmap
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import pyogrio.raw
import pyproj

from ...crs.formats import KEEP_ANY_CRS
from ...errors import GaussError, as_option, warn
from ...tables.headers import listed
from ...tables.numbers import quoted
from ..shapes import Points, from_wkb
from ..sources import BATCH_SIZE, Batch, Source, free_name, is_time_text
from .gdal_calls import DATABASES, calling_gdal
from .unread_elements import unread_elements

_COUNTER = re.compile(r"(ogc_)?fid(_\d+)?")
# GDAL gives every layer of a KML file these columns. They say how Google Earth draws it.
_KML_DEFAULTS = {"tessellate": -1, "extrude": 0, "visibility": -1}
_TIME = r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?"
_JSON = ("GeoJSON", "GeoJSONSeq")
_KML = ("LIBKML", "KML")
_GPX_POINTS = ("waypoints", "route_points", "track_points")


def read_parts(
    path: str, layer: str, failure: str, *, empty_first: bool = False, **options: Any
) -> Iterator[pa.Table]:
    """A layer's columns as they are stored, with times as text."""
    # As anything but text, times would gain or lose their zones.
    options |= {"datetime_as_string": True, "use_pyarrow": True, "batch_size": BATCH_SIZE}
    with ExitStack() as stack:
        with calling_gdal(failure):
            _, reader = stack.enter_context(pyogrio.raw.open_arrow(path, layer=layer, **options))
        # Of a coded domain GDAL gives the labels, and the stored codes as their indices.
        schema = pa.schema(
            f.with_type(f.type.index_type) if pa.types.is_dictionary(f.type) else f
            for f in reader.schema
        )
        if empty_first:
            yield pa.Table.from_batches([], schema)
        while True:
            with calling_gdal(failure):
                part = next(reader, None)
            if part is None:
                return
            yield pa.table([getattr(c, "indices", c) for c in part.columns], schema=schema)


def is_known(path: str) -> bool:
    """Whether one of GDAL's drivers can open the file."""
    try:
        with calling_gdal(""):
            pyogrio.list_layers(path)
    except GaussError:
        return False
    return True


def crs_of(text: str | None) -> pyproj.CRS | None:
    """A GeoPackage cannot be without a CRS, so it has placeholders that mean none."""
    crs = pyproj.CRS(text) if text else None
    return None if crs and crs.name.lower().startswith("undefined") else crs


def epoch_of(path: str, layer: str, driver: str) -> float | None:
    """The epoch of a layer's coordinates, which pyogrio does not pass on."""
    if driver == "FlatGeobuf" and Path(path).is_file():
        with open(path, "rb") as stream:
            header = stream.read(int.from_bytes(stream.read(12)[8:], "little"))
        found = re.search(rb",EPOCH\[([0-9.]+)\]", header)
        return float(found[1]) if found else None
    if driver == "GPKG":
        sql = "SELECT * FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id)"
        rows = pyogrio.raw.read_arrow(path, sql=sql)[1].to_pylist()
        return next((row.get("epoch") for row in rows if row["table_name"] == layer), None)
    return None


def _choose_layers(path: str, label: str, layer: str | None, stem: str) -> list[str]:
    """The one layer that is meant, or all folders of a KML file."""
    names = [name for name, _ in pyogrio.list_layers(path)]
    if layer is not None:
        # A layer that is named after its file takes the name of the link to it.
        name = Path(path).stem if layer == stem and layer not in names else layer
        if name not in names:
            raise GaussError(
                f"{label} has no layer {quoted(layer)}, only {listed(names)}.", option="layer"
            )
        return [name]
    names = [name for name in names if name != "layer_styles"]  # QGIS keeps its styles there.
    if not names:
        raise GaussError(f"{label} has no layer.")
    driver = pyogrio.read_info(path, layer=names[0])["driver"] if len(names) > 1 else None
    if driver in (*_KML, "GPX"):
        names = [
            name
            for name in (_GPX_POINTS if driver == "GPX" else names)
            if pyogrio.read_info(path, layer=name, force_feature_count=True)["features"]
        ] or names[:1]
    if len(names) > 1 and driver == "GPX" and names[0] == "waypoints":
        warn(
            f"{label}: only the waypoints were read. For {listed(names[1:])}, give "
            f"{as_option('layer')}."
        )
        return names[:1]
    if len(names) > 1 and driver not in _KML:
        raise GaussError(
            f"{label} has the layers {listed(names)}. Choose one with {as_option('layer')}.",
            option="layer",
        )
    return names


def _check_shapefile(shapefile: Path, label: str) -> None:
    """GDAL would give a cut-off one without geometries, and a lone one without attributes."""
    shx, dbf = (
        any(shapefile.with_suffix(spelt).exists() for spelt in (suffix, suffix.upper()))
        for suffix in (".shx", ".dbf")
    )
    if not shx:
        raise GaussError(f"{label} lacks its .shx file. Keep a Shapefile's files together.")
    if not dbf:
        warn(f"{label} lacks its .dbf file, and so its attributes.")
    with shapefile.open("rb") as stream:
        declared = 2 * int.from_bytes(stream.read(28)[24:], "big")
    if shapefile.stat().st_size < declared:
        raise GaussError(f"{label} is damaged: it is shorter than its header says.")


def _check_text(part: pa.Table, label: str, driver: str) -> None:
    try:
        part.validate(full=True)
    except pa.ArrowInvalid:
        if driver != "ESRI Shapefile":  # GDAL takes a code page for no other.
            raise GaussError(f"{label} has text that is not UTF-8. Save it as that.") from None
        raise GaussError(
            f"{label} has text that is not UTF-8. Name its code page, as in "
            f"{as_option('encoding', 'cp1252')}.",
            option="encoding",
        ) from None


def _is_geometry(field: pa.Field) -> bool:
    mark = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    return getattr(field.type, "extension_name", mark).endswith(".wkb")


def _zones(times: pa.ChunkedArray) -> set[str | None]:
    """The offsets from UTC in times that are text: "" for none, and None for no proper time."""
    zones = pc.replace_substring_regex(times.drop_null(), _TIME, "").unique().to_pylist()
    found = {zone if re.fullmatch(r"Z?|[+-]\d\d:\d\d", zone) else None for zone in zones}
    if len(found) == 1 and not _fits(times, pa.timestamp("us", "UTC" if any(found) else None)):
        return {None}
    return found


def _fits(texts: pa.ChunkedArray, kind: pa.DataType) -> bool:
    try:
        texts.cast(kind)
    except pa.ArrowException:
        return False
    return True


def _warn_of_losses_in_json(file: str, label: str, count: int) -> None:
    """Of what GDAL changes or passes over in GeoJSON, from which it has read ``count`` features."""
    with open(file, "rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as text:
        # It makes a float of any number of 20 signs, a minus included.
        found = re.search(rb'":\s*([-0-9][0-9]{19,400})[\s,}]', text)
        long = found[1].decode() if found else ""
        del found  # It holds on to the file.
        shapes = sum(1 for _ in re.finditer(rb'"geometry"\s*:\s*\{\s*"(?:type|coord)', text))
    if long:
        warn(f"{label}: whole numbers as long as {long} are rounded. In quotes they would be kept.")
    if shapes > count >= 0:
        warn(
            f"{label} has {shapes:,} geometries, but only {count:,} were read. Each feature needs "
            '"type": "Feature", spelt so.'
        )


class GdalSource(Source):
    """One layer of a file, or all folders of a KML file.

    ``path`` must be one that GDAL cannot misread, and ``stem`` is the file's real name.
    """

    def __init__(
        self, path: str, label: str, layer: str | None, encoding: str | None, stem: str = ""
    ) -> None:
        self.label, self._path, self._failure = label, path, f"Cannot read {label}"
        with calling_gdal(self._failure):
            if path.lower().endswith(".shp"):
                _check_shapefile(Path(path), label)
            self._layers = _choose_layers(self._path, label, layer, stem)
            infos = [
                pyogrio.read_info(self._path, layer=n, encoding=encoding) for n in self._layers
            ]
            info, self._driver = infos[0], infos[0]["driver"]
            self._count = sum(info["features"] for info in infos)
            self.crs = crs_of(info["crs"])
            self.has_geometry = info["geometry_type"] is not None
            self.epoch = epoch_of(self._path, self._layers[0], self._driver)
            self._options: dict[str, Any] = {"encoding": encoding}
            self._number_features(info)
            self.schema = self._find_schema()
            self._warn_of_unread(layer)

    def _number_features(self, info: dict[str, Any]) -> None:
        """Have the features' own numbers read as a column, where they may mean something."""
        ids = info["fid_column"]
        if self._driver in (*DATABASES, "OpenFileGDB") and ids:
            self.feature_ids = self._ids = ids
            self._options["return_fids"] = ids not in info["fields"]
        # In GeoJSON, GDAL counts from 0 those that have no "id".
        if self._driver == "GeoJSON" and not self._counts_from(0, besides=ids):
            self._options["return_fids"], self._ids = True, free_name("id", info["fields"])
        if self.feature_ids and _COUNTER.fullmatch(self.feature_ids) and self._counts_from(1):
            self.counters = [self.feature_ids] if self._options["return_fids"] else []

    def _counts_from(self, first: int, besides: str = "") -> bool:
        """Whether the features' numbers only count, or only repeat the column ``besides``."""
        options: dict[str, Any] = {"read_geometry": False, "return_fids": True}
        options["columns"] = [besides] if besides else []
        for part in read_parts(self._path, self._layers[0], self._failure, **options):
            # GDAL adds a column OGR_STYLE unasked, which may hold lists.
            plain = [column for column in part.columns[1:] if not pa.types.is_nested(column.type)]
            others = [np.arange(first, first + len(part)), *plain]
            if not any(np.array_equal(part[0], other) for other in others):
                return False
            first += len(part)
        return True

    def _parts(self, **options: Any) -> Iterator[tuple[str, pa.Table, pa.Array | None]]:
        """For each batch, its layer's name, its attributes and its geometries."""
        for layer in self._layers:
            for part in read_parts(self._path, layer, self._failure, **self._options | options):
                _check_text(part, self.label, self._driver)
                if self._options.get("return_fids"):
                    part = part.set_column(0, self._ids, part[0])
                wkb = None
                if self.has_geometry and options.get("read_geometry", True):
                    # An attribute may have its name. Further geometries are attributes here.
                    index = next(i for i, field in enumerate(part.schema) if _is_geometry(field))
                    wkb, part = part[index].combine_chunks(), part.remove_column(index)
                yield layer, part, wkb

    def _find_schema(self) -> pa.Schema:
        fields: dict[str, pa.Field] = {}
        for _, part, _ in self._parts(empty_first=True, read_geometry=False):
            if len(set(part.column_names)) < part.num_columns:
                raise GaussError(f"{self.label} has two columns of one name. Rename one of them.")
            for field in part.schema:
                if fields.setdefault(field.name, field).type != field.type:
                    fields[field.name] = pa.field(field.name, pa.string())
            if len(self._layers) == 1:
                break
        unused = self._settle_types(fields)
        self._folder = free_name("folder", fields) if len(self._layers) > 1 else None
        folders = [pa.field(self._folder, pa.string())] if self._folder else []
        return pa.schema([field for name, field in fields.items() if name not in unused] + folders)

    def _settle_types(self, fields: dict[str, pa.Field]) -> set[str]:
        """Give the times their types, by all their values. Returns the columns that are unused."""
        # GPX and KML have no columns of their own choosing: GDAL lists all that they might have.
        unused = set(fields) if self._driver in (*_KML, "GPX") else set()
        zones: dict[str, set[str | None]] = {n: set() for n, f in fields.items() if is_time_text(f)}
        units, guessed = dict.fromkeys(zones, "ms"), set()
        if self._driver in _JSON:  # GDAL would take even 1203/04/05 for a date, and respell it.
            self._options["DATE_AS_STRING"] = "YES"
            guessed = {name for name, field in fields.items() if pa.types.is_temporal(field.type)}
        asked = [*unused | guessed | set(zones)]
        for _, part, _ in self._parts(columns=asked, read_geometry=False) if asked else ():
            for name, column in zip(part.column_names, part.columns, strict=True):
                if name in zones:
                    zones[name] |= _zones(column)
                    if pc.any(pc.match_substring_regex(column, r"\.\d{4}")).as_py():
                        units[name] = "us"
                if name in guessed and not _fits(column, fields[name].type):
                    fields[name] = pa.field(name, pa.string())
                if name in unused and set(column.to_pylist()) - {None, self._filler(name)}:
                    unused.remove(name)
        # Arrow has one zone for a column. Times in several stay text, which loses nothing.
        for name, found in zones.items():
            if None in found:
                fields[name] = pa.field(name, pa.string())
            elif len(found) < 2:
                zone = "".join(filter(None, found)).replace("Z", "UTC") or None
                fields[name] = fields[name].with_type(pa.timestamp(units[name], zone))
        return unused

    def _filler(self, column: str) -> int | None:
        """What GDAL puts in a column where the file has nothing, or nothing that it can read."""
        if self._driver != "GPX":
            return _KML_DEFAULTS.get(column)
        is_extension = "_" in column and not column.startswith(("track_", "route_"))
        return 0 if is_extension else None

    def _warn_of_unread(self, layer: str | None) -> None:
        if self._driver in _JSON:
            _warn_of_losses_in_json(self._path, self.label, self._count)
        elif self._driver in (*_KML, "GPX"):
            parts = self._parts(columns=self.schema.names)
            columns = (column for _, part, _ in parts for column in part.columns)
            values = {str(value) for column in columns for value in column.to_pylist()}
            layer = self._layers[0] if self._driver == "GPX" else layer
            if names := unread_elements(Path(self._path), self.label, layer, values):
                warn(f"{self.label}: values of {listed(names)} cannot be read, and are left out.")

    def _in_schema(self, layer: str, part: pa.Table) -> pa.Table:
        columns = dict(zip(part.column_names, part.columns, strict=True))
        if self._folder:
            columns[self._folder] = pa.repeat(layer, len(part))
        found = [columns.get(f.name, pa.nulls(len(part))).cast(f.type) for f in self.schema]
        return pa.table(found, schema=self.schema)

    def _batches(self, geometry_only: bool) -> Iterator[Batch]:
        done = 0
        for layer, part, wkb in self._parts(columns=[] if geometry_only else None):
            numbers = np.arange(done + 1, done + len(part) + 1)
            done += len(part)
            yield Batch(
                part.select([]) if geometry_only else self._in_schema(layer, part),
                Points.missing(len(part)) if wkb is None else from_wkb(wkb, self.label),
                numbers,
                done / max(self._count, done, 1),
            )
        # The other formats count less well: a Shapefile includes its deleted features.
        if done < self._count and self._driver in KEEP_ANY_CRS:
            raise GaussError(f"{self.label} is damaged: it ends after {done:,} of its features.")
