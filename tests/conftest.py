"""Fixtures for all tests. This file also runs on Python 3.9, with NumPy and SciPy alone."""

import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def sample_data():
    return Path(__file__).parents[1] / "sample_data"


@pytest.fixture(scope="session")
def reference_data():
    """The folder of reference files whose licences keep them out of this repository."""
    folder = os.environ.get("GAUSS_CRS_REFERENCE_DATA")
    if not folder:
        pytest.skip("GAUSS_CRS_REFERENCE_DATA is not set")
    return Path(folder)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run ``gauss-crs`` in this process."""
    from gauss_crs.cli.main import run

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call
