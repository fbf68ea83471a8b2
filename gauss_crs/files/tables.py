"""A table as a DataFrame of text."""

from __future__ import annotations

import pandas as pd

from ..tables.faults import Fault as Fault
from ..tables.header_row import HeaderTest
from ..tables.options import TableOptions
from . import table_files
from .safe_io import PathLike


def read_table(
    path: PathLike,
    *,
    is_header: HeaderTest | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    table = table_files.read_table(path, TableOptions(encoding=encoding, layer=sheet), is_header)
    table.check()
    return pd.DataFrame(table.columns, index=pd.Index(table.rows, name="row"), dtype=str)
