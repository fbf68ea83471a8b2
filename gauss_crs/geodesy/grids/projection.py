"""The interface of a conformal projection of the sphere."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

#: A projection does not reach a point whose scale would exceed about this.
LARGEST_SCALE = 1e6


class Projection(ABC):
    """An analytic function from the unit sphere to northing + i·easting.

    A point of the sphere is given as the complex number σ = tan(d/2)·exp(iz), from its arc d and
    its azimuth z as seen from the projection's centre. That is its stereographic image, and each
    projection is a short formula in it.
    """

    #: The name for people.
    title: ClassVar[str]

    @abstractmethod
    def forward(self, point: np.ndarray) -> np.ndarray:
        """The image of σ. NaN where there is none, or where it is another point's too."""

    @abstractmethod
    def inverse(self, image: np.ndarray) -> np.ndarray:
        """σ for an image. NaN where there is none."""

    @abstractmethod
    def derivative(self, point: np.ndarray) -> np.ndarray:
        """That of ``forward``."""

    def centre(self, normal_latitude: float) -> float:
        """The centre's latitude on a sphere with this normal parallel Q, in degrees."""
        return normal_latitude
