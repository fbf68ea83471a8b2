"""What the rows of stations and observations mean, for files, DataFrames and QGIS alike."""

from .columns import names_observations
from .conventions import Conventions
from .survey import Survey, read_survey

__all__ = ["Conventions", "Survey", "names_observations", "read_survey"]
