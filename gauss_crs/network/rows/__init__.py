"""What the rows of stations and observations mean, for files, DataFrames and QGIS alike."""

from .conventions import Conventions
from .survey import Survey, read_survey
from .words import names_observations

__all__ = ["Conventions", "Survey", "names_observations", "read_survey"]
