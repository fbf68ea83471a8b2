"""Add a sphere to the CRS list."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingOutputString

from .. import sphere_parameters
from ..compat import ANY_GEOMETRY
from ..errors import GaussError
from ..layers import Layer
from ..qgis_crs import Definition, Sphere, source_definition
from ..run import Run
from ..tables.numbers import quoted
from .base import Algorithm


class AddCrs(Algorithm):
    identifier = "addcrs"
    title = "Add a sphere to the CRS list"
    summary = "Saves a sphere or a cone as a user-defined CRS, to be picked anywhere in QGIS."
    details = (
        "It stays in your profile and works without this plugin. To rename or remove it, use "
        "Settings, Custom Projections. A sphere that is in the list already is not added twice.",
        "Pick a named sphere, or give the normal parallel, the central meridian and the datum of "
        "your own. Or give a layer: you get the sphere that it lies on, or one fitted to it. "
        "With none of these, you get Gauss's own sphere.",
    )
    keywords = "crs custom projection user register cone"

    def define(self) -> None:
        sphere_parameters.add_sphere(self)
        self.add_source("INPUT", "Layer to fit the sphere to", [ANY_GEOMETRY], optional=True)
        self.add_text("NAME", "Name in the list", "By default the sphere's own.")
        self.add_result(QgsProcessingOutputString("CRS", "Code of the CRS"))

    def compute(self, run: Run) -> dict[str, Any]:
        sphere = _sphere(run)
        results, crs = sphere_parameters.report(run, sphere), sphere.crs()
        if not crs.isValid():
            raise GaussError(
                f"{sphere.mapping.title}: PROJ cannot run it exactly, so it has no CRS."
            )
        name = " ".join(run.text("NAME").split()) or Definition(crs).name
        run.progress(90)
        # Every CRS selector listens to the list.
        code = run.in_main_thread(lambda: _listed(run, sphere, name))
        run.progress(100)
        return {"CRS": code, **results}


def _listed(run: Run, sphere: Sphere, name: str) -> str:
    """The sphere's code in the list, to which it is added unless it is there."""
    registry: Any = QgsApplication.coordinateReferenceSystemRegistry()
    entries = registry.userCrsList()
    for entry in entries:
        if _holds(entry, sphere):
            run.tell(f"It is in the list already, as {quoted(entry.name)} (USER:{entry.id}).")
            return f"USER:{entry.id}"
    if any(entry.name == name for entry in entries):
        raise GaussError(f"Another CRS in the list is called {quoted(name)}. Give another name.")
    number = registry.addUserCrs(sphere.crs(), name)
    if number < 0:
        database = QgsApplication.qgisUserDatabaseFilePath()
        raise GaussError(f"QGIS could not save the CRS in {database}.")
    run.tell(f"Added {quoted(name)} as USER:{number}.")
    return f"USER:{number}"


def _sphere(run: Run) -> Sphere:
    choice = sphere_parameters.SphereChoice(run)
    if not run.given("INPUT"):
        return choice.sphere() if choice.defined else choice.varied(Sphere.named("hannover"))
    layer = Layer(run, "INPUT", 50)
    own = Sphere.of_crs(layer.crs)
    if own and not choice.given:
        return own
    return choice.sphere_for(layer, source_definition(layer.crs, layer.label), layer.vertices)


def _holds(entry: Any, sphere: Sphere) -> bool:
    try:
        found = Sphere.of_crs(entry.crs)
    except GaussError:  # The user has edited it, and it is no longer this sphere.
        return False
    return found is not None and found.is_same(sphere)
