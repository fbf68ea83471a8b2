"""``gauss-crs table``."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..errors import counted
from ..geodesy.mappings.kinds import describe
from ..tables.angles import format_angle
from ..tables.numbers import plain_signs
from .console import note, say
from .file_options import WriteOptions
from .sphere_options import SphereOptions
from .values import angle_option, option

if TYPE_CHECKING:
    from ..geodesy.classical.table import GaussTable

#: Gauss prints log m in units of the tenth decimal place.
_LOG_UNITS = 1e10


def table(
    start: Annotated[
        str | None,
        option("ANGLE", "The first latitude on the sphere; by default Q − 6°."),
    ] = None,
    stop: Annotated[str | None, option("ANGLE", "The last one; by default Q + 6°.")] = None,
    step: Annotated[
        str, option("ANGLE", "Such as 1 for a degree, or 0:10 for ten minutes.")
    ] = "0:01",
    out: Annotated[
        Path | None,
        option(
            "FILE",
            "Write the same columns with all digits as CSV, TSV or xlsx; - prints CSV.",
        ),
    ] = None,
    *,
    options: SphereOptions,
    writing: WriteOptions,
) -> None:
    """Make Gauss's table of latitudes, log m and k, for his sphere or any other."""
    from ..geodesy.classical.table import gauss_table

    sphere = options.bare_mapping("hannover")
    # A step is often written as minutes or seconds alone.
    step = re.sub(r"^(?=[0-9.,]+ ?['\"])", "0°", plain_signs(step))
    rows = gauss_table(
        sphere,
        start=None if start is None else angle_option("--start", start, "lat"),
        stop=None if stop is None else angle_option("--stop", stop, "lat"),
        step=angle_option("--step", step),
    )
    if out:
        _write(rows, out, writing.angle_format, options.sphere)
        return
    say(describe(sphere))
    say(f"Ellipsoid {sphere.ellipsoid}")
    scale = "m" if sphere.conformal else "m, the scale along the parallel,"
    say(f"log₁₀ {scale} is in units of the tenth decimal, and k = −½ d ln m/db in arcseconds.\n")
    _print(rows)


def _print(rows: GaussTable) -> None:
    latitudes = [format_angle(lat, decimals=5) for lat in rows.sphere_latitude.tolist()]
    for empty in ("0", "0", "0", "0", "0", ".", "00"):  # Places that are zero in every row.
        if not all(text.endswith(f'{empty}"') for text in latitudes):
            break
        latitudes = [text[: -len(empty) - 1] + '"' for text in latitudes]
    columns = [
        ["sphere", *(text.replace("'\"", "'") for text in latitudes)],
        ["ellipsoid", *(format_angle(lat, decimals=5) for lat in rows.latitude.tolist())],
        ["log m", *(str(round(value * _LOG_UNITS)) for value in rows.log_scale.tolist())],
        ["k", *(f"{round(k, 3) + 0.0:.3f}" for k in rows.k.tolist())],
    ]
    # Laid out here, as Rich takes minutes for a table by seconds.
    widths = [max(map(len, column)) for column in columns]
    say("\n".join("   ".join(map(str.rjust, row, widths)) for row in zip(*columns, strict=True)))


def _write(rows: GaussTable, out: Path, angle_format: str, saved_sphere: str | None) -> None:
    import pandas as pd

    from ..files.table_writers import write_table

    angles = {"sphere_latitude": rows.sphere_latitude, "ellipsoid_latitude": rows.latitude}
    frame = pd.DataFrame({**angles, "log_m": rows.log_scale * _LOG_UNITS, "k": rows.k})
    write_table(frame, out, angles=list(angles), angle_format=angle_format, inputs=[saved_sphere])
    if str(out) != "-":
        note(f"Wrote {counted(len(frame), 'row')} to {out}. log_m is in units of 1e-10.")
