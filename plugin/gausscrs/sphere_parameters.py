"""The parameters that choose or define a sphere. They mirror the command line's options."""

from __future__ import annotations

from typing import TYPE_CHECKING, Callable

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterCrs

from . import choices
from .errors import GaussError
from .geodesy.mappings.kinds import Extent, make_mapping, parallel_for, variant_of
from .layers import Layer, Vertices
from .qgis_crs import Datum, Definition, Sphere
from .route import ToBase
from .run import Run
from .tables.angles import parse_angle

if TYPE_CHECKING:
    from .algorithms.base import Algorithm

_ANGLES = ("NORMAL_LATITUDE", "SPHERE_LATITUDE", "CENTRAL_MERIDIAN")

HELP = (
    "Pick a named sphere, or define your own by the advanced parameters. Without a normal "
    "parallel, it is fitted to the middle of the input, on the input's own datum. The log says "
    "which sphere was used."
)
SHIFT_HELP = (
    "Input on another datum than the sphere's is shifted first, by the project's datum "
    "transformation if it has one. The log names the shift and its accuracy. A ballpark shift is "
    "refused unless you allow it."
)


def add_sphere(algorithm: Algorithm) -> None:
    spelling = "In decimal degrees, or as in 52°42′2.5″ or 52 42 2.5."
    algorithm.add_choice("SPHERE", "Sphere", choices.SPHERES, choices.OWN)
    algorithm.add_choice(
        "MAPPING",
        "Kind of mapping",
        choices.MAPPINGS,
        "gauss",
        "With a named sphere, another kind takes its normal parallel and central meridian.",
    )
    with algorithm.advanced():
        algorithm.add_text("NORMAL_LATITUDE", "Normal parallel P, on the ellipsoid", spelling)
        algorithm.add_text("SPHERE_LATITUDE", "Or normal parallel Q, on the sphere", spelling)
        algorithm.add_text(
            "CENTRAL_MERIDIAN", "Central meridian", "From Greenwich; 0 if P or Q is given."
        )
        algorithm.add_number(
            "RADIUS", "Radius in metres", None, "For a given radius, and for the whole Earth."
        )
        algorithm.add(
            QgsProcessingParameterCrs("BASE_CRS", "Datum of your own sphere", optional=True),
            "Any CRS on that datum, if it is not the input's own.",
        )
        algorithm.add(
            QgsProcessingParameterCrs("SPHERE_CRS", "Or take the sphere from a CRS", optional=True),
            "The CRS of a converted layer, or a sphere that you added to the CRS list.",
        )
    algorithm.addOutput(QgsProcessingOutputString("SPHERE_USED", "Sphere used"))


def add_ballpark(algorithm: Algorithm) -> None:
    with algorithm.advanced():
        algorithm.add_flag(
            "ALLOW_BALLPARK",
            "Allow a ballpark datum shift",
            "Where no datum shift is known, keep longitudes and latitudes as they are, which may "
            "be wrong by hundreds of metres.",
        )


class SphereChoice:
    """What a run's parameters say of the sphere. What they leave open is fitted."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._kind, self._radius = run.choice("MAPPING", choices.MAPPINGS), run.number("RADIUS")
        self._parallel, self._sphere_parallel, self._meridian = map(self._angle, _ANGLES)
        if self._parallel is not None and self._sphere_parallel is not None:
            raise GaussError("Give the normal parallel P or Q, not both.")
        self._base_crs = run.crs("BASE_CRS")
        #: The parameters that define a sphere of the user's own.
        self._defining = [name for name in _ANGLES if run.text(name)]
        self._defining += ["BASE_CRS"] if self._base_crs else []
        #: A named sphere, or that of a CRS.
        self.ready = self._ready()

    @property
    def given(self) -> bool:
        """Whether any of these parameters was used."""
        varied = self._kind != "gauss" or self._radius is not None
        return bool(self.ready or self._defining or varied)

    def sphere(
        self, own: Datum | None = None, extent: Callable[[], Extent] | None = None
    ) -> Sphere:
        """The sphere for input on the datum ``own``, whose ``extent`` is in degrees on that."""
        if self.ready:
            return self.varied(self.ready)
        parallel, meridian = self._parallel or 0.0, 0.0
        fixed = self._parallel is not None or self._sphere_parallel is not None
        if not fixed and self._kind != "whole-earth":
            if extent is None:
                raise GaussError("Pick a named sphere, or give the normal parallel of your own.")
            meridian, parallel = extent().middle()
        datum = Datum.under(self._base_crs) if self._base_crs else own
        if datum is None:
            raise GaussError(f"Your own sphere needs {self._run.label('BASE_CRS')}.")
        ellipsoid = datum.base.ellipsoid
        if self._sphere_parallel is not None:
            parallel = parallel_for(self._kind, ellipsoid, self._sphere_parallel)
        meridian = meridian if self._meridian is None else self._meridian
        return Sphere(make_mapping(self._kind, ellipsoid, parallel, meridian, self._radius), datum)

    def sphere_for(self, layer: Layer, source: Definition, places: Vertices) -> Sphere:
        """The sphere for places of a layer."""
        own = ToBase(self._run, source)
        return self.sphere(own.datum, lambda: Extent().add(*layer.apply(own, places)[:2]))

    def varied(self, sphere: Sphere) -> Sphere:
        """The sphere, or another kind of mapping with its parallel and meridian."""
        # The list has no entry for "as it is", so its default means that.
        kind = None if self._kind == "gauss" else self._kind
        mapping = variant_of(sphere.mapping, kind, self._radius)
        return sphere if mapping is sphere.mapping else Sphere(mapping, sphere.datum)

    def _ready(self) -> Sphere | None:
        run = self._run
        name, crs = run.choice("SPHERE", choices.SPHERES), run.crs("SPHERE_CRS")
        named = name != choices.OWN
        clashing = self._defining + (["SPHERE_CRS"] if named and crs else [])
        if (named or crs) and clashing:
            what = f"The sphere {name!r}" if named else "The sphere's CRS"
            advice = "Clear that, or pick “Your own”." if named else "Clear one of the two."
            raise GaussError(f"{what} already fixes what {run.label(clashing[0])} would. {advice}")
        if named:
            return Sphere.named(name)
        sphere = Sphere.of_crs(crs) if crs else None
        if crs and sphere is None:
            raise GaussError(f"The CRS {Definition(crs).name!r} is not that of a sphere or a cone.")
        return sphere

    def _angle(self, name: str) -> float | None:
        text = self._run.text(name)
        try:
            return (
                parse_angle(text, "lon" if name == "CENTRAL_MERIDIAN" else "lat") if text else None
            )
        except GaussError as error:
            raise GaussError(f"{self._run.label(name)}: {error}") from None


def report(run: Run, sphere: object) -> dict[str, str]:
    """Say which sphere was used, in the log and as a result."""
    run.tell(f"Sphere: {sphere}.")
    return {"SPHERE_USED": str(sphere)}
