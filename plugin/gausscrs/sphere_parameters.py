"""The parameters that choose or define a sphere. They mirror the command line's options."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Callable

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterCrs

from . import choices
from .crs import sphere_choice
from .errors import GaussError
from .geodesy.mappings.kinds import Extent
from .layers import Layer, Vertices
from .qgis_crs import Datum, Definition, Sphere, source_definition
from .route import ToBase, off_the_sphere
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
    algorithm.add_choice("SPHERE", "Sphere", choices.OWN)
    algorithm.add_choice(
        "MAPPING",
        "Kind of mapping",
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
            "That of a converted layer, one from the CRS list, or a grid such as EPSG:2953.",
        )
    algorithm.add_result(QgsProcessingOutputString("SPHERE_USED", "Sphere used"))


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
        # The list has no entry for "as it is", so its default means that.
        kind = run.choice("MAPPING")
        parallel, sphere_parallel, meridian = map(self._angle, _ANGLES)
        self._constants = sphere_choice.SphereChoice(
            None if kind == "gauss" else kind,
            parallel,
            sphere_parallel,
            meridian,
            run.number("RADIUS"),
        )
        self._base_crs = run.crs("BASE_CRS")
        #: A named sphere, or that of a CRS.
        self.ready = self._ready()

    @property
    def given(self) -> bool:
        """Whether any of these parameters was used."""
        return bool(self.ready or self._base_crs or self._constants != sphere_choice.SphereChoice())

    @property
    def defined(self) -> bool:
        """Whether they say where the sphere lies or what its datum is, and not only its kind."""
        return bool(self.ready or self._base_crs or any(map(self._run.text, _ANGLES)))

    def sphere(
        self, own: Datum | None = None, extent: Callable[[], Extent] | None = None
    ) -> Sphere:
        """The sphere for input on the datum ``own``, whose ``extent`` is in degrees on that."""
        if self.ready:
            return self.varied(self.ready)
        datum: Any = Datum.under(self._base_crs) if self._base_crs else own
        return Sphere(self._constants.mapping(datum and datum.base.ellipsoid, extent), datum)

    def sphere_for(self, layer: Layer, source: Definition, places: Vertices) -> Sphere:
        """The sphere for places of a layer."""
        own = ToBase(self._run, source)
        return self.sphere(own.datum, lambda: Extent().add(*layer.apply(own, places)[:2]))

    def on_datum(self, layer: Layer, places: Vertices) -> tuple[Sphere, Vertices]:
        """The sphere, and places of a layer in degrees on its datum. They may lie on a sphere."""
        own, (crs, places) = Sphere.of_crs(layer.crs), off_the_sphere(layer, places)
        source = source_definition(crs, layer.label)
        sphere = own if own and not self.given else self.sphere_for(layer, source, places)
        return sphere, layer.apply(ToBase(self._run, source, sphere.datum), places)

    def varied(self, sphere: Sphere) -> Sphere:
        """The sphere, or another kind of mapping with its parallel and meridian."""
        mapping = self._constants.varied(sphere.mapping, ["base_crs"] if self._base_crs else [])
        return sphere if mapping is sphere.mapping else Sphere(mapping, sphere.datum)

    def _ready(self) -> Sphere | None:
        run = self._run
        name, crs = run.choice("SPHERE"), run.crs("SPHERE_CRS")
        named = name != choices.OWN
        defining = [name for name in _ANGLES if run.text(name)] + ["BASE_CRS"] * bool(
            self._base_crs
        )
        if crs and (named or defining):
            other = run.label("SPHERE" if named else defining[0])
            raise GaussError(
                f"{run.label('SPHERE_CRS')} already fixes what {other} would. Leave one out."
            )
        if named:
            return Sphere.named(name)
        return Sphere.in_crs(crs) if crs else None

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
