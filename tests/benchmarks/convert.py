"""``gauss-crs convert`` on large files: its time against geopandas, and its peak memory.

Every run is a process of its own, so times include the start. The points are simulated: uniform
within 6° of the normal parallel of Gauss's sphere, each with a number.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyproj

from gauss_crs import get_crs
from gauss_crs.files.formats.geoparquet import ParquetSource
from gauss_crs.files.layers import write_rows
from gauss_crs.files.shapes import Points
from gauss_crs.files.sources import Batch, Layout

PEER = """
import sys, geopandas
geopandas.read_parquet(sys.argv[1]).to_crs(sys.argv[3]).to_parquet(sys.argv[2])
"""
# A child's peak memory starts from its parent's, so a small process stands between.
METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def make_points(path, count):
    """Write the points in batches of a million, which is also geopandas's row group."""
    random, is_table = np.random.default_rng(1843), path.suffix == ".csv"

    def batch(start, stop):
        numbers = np.arange(start, stop)
        lon, lat = random.uniform([[6], [46.7]], [[15], [58.7]], (2, len(numbers))).round(9)
        columns = {"id": numbers, **({"lon": lon, "lat": lat} if is_table else {})}
        return Batch(pa.table(columns), Points(lon, lat, np.isfinite(lon)), numbers, stop / count)

    layout = Layout(batch(0, 0).columns.schema, pyproj.CRS(4314), {"Point"})
    starts = range(0, count, 1_000_000)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no spatial index")
        write_rows(path, layout, (batch(at, min(at + 1_000_000, count)) for at in starts))


def measure(*arguments):
    """Seconds and peak megabytes of a Python process."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", METER, sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds = time.perf_counter() - start
    return seconds, int(done.stdout) * (1 if sys.platform == "darwin" else 1024) / 1e6


def convert(source, target):
    return measure("-m", "gauss_crs", "convert", source, target, "--sphere", "hannover")


def largest_difference(one, other):
    """Degrees, over all points of two GeoParquet files."""
    ours, theirs = (
        np.hstack([batch.shapes.vertices() for batch in ParquetSource(path, "").batches()])
        for path in (one, other)
    )
    return np.abs(ours - theirs).max()


def against_geopandas(folder, count):
    source, ours, theirs = (folder / f"{name}.parquet" for name in ("input", "ours", "theirs"))
    make_points(source, count)
    seconds, memory = convert(source, ours)
    peer_seconds, peer_memory = measure("-c", PEER, source, theirs, get_crs("hannover").to_wkt())
    print(
        f"convert, {count:,} points in GeoParquet: {seconds:.1f} s and {memory:.0f} MB; "
        f"read_parquet, to_crs, to_parquet: {peer_seconds:.1f} s and {peer_memory:.0f} MB\n"
        f"  {peer_seconds / seconds:.1f} times as fast, "
        f"largest difference {largest_difference(ours, theirs):.1e}°"
    )


def growth(folder, suffix, small, large):
    source, target, results = folder / f"input{suffix}", folder / f"output{suffix}", []
    for count in (small, large):
        make_points(source, count)
        results.append(convert(source, target))
        os.remove(source)
        os.remove(target)
    (small_time, small_memory), (large_time, large_memory) = results
    print(
        f"convert {suffix}, {small:,} and {large:,} points: "
        f"{small_time:.1f} s and {large_time:.1f} s ({large_time / small_time:.1f} times), "
        f"{small_memory:.0f} MB and {large_memory:.0f} MB ({large_memory / small_memory:.2f} times)"
    )


def main(share=1.0, suffixes=(".parquet", ".csv", ".gpkg")):
    """Print the figures. A ``share`` below 1 shrinks all files, for a quick look."""
    with tempfile.TemporaryDirectory() as name:
        if ".parquet" in suffixes:
            against_geopandas(Path(name), round(5e6 * share))
        for suffix in suffixes:
            growth(Path(name), suffix, round(1e6 * share), round(10e6 * share))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suffixes", nargs="*", default=[".parquet", ".csv", ".gpkg"])
    parser.add_argument("--share", type=float, default=1.0)
    main(**vars(parser.parse_args()))
