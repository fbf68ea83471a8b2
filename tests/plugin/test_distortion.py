"""Distortion of a mapping."""

import numpy as np
import pyproj
import pytest
import shapely

import gauss_crs
from gauss_crs.files.layers import write_layer
from gauss_crs.geodesy.mappings.kinds import KINDS, make_mapping

GERMANY = "6,14,47,55 [EPSG:4314]"
MEASURES = ["meridian_scale", "parallel_scale", "area_scale", "angular_distortion"]


@pytest.mark.parametrize(("position", "kind"), list(enumerate(KINDS)))
def test_every_kind_over_an_extent(qgis, position, kind):
    radius = 6_380_000.0 if kind == "radius" else None
    outcome = qgis.run("distortion", EXTENT=GERMANY, MAPPING=position, RADIUS=radius, COUNT=8)
    cells = outcome["OUTPUT"]
    assert sorted(set(cells.lat)) == list(np.arange(47.5, 55))
    mapping = make_mapping(kind, gauss_crs.Ellipsoid.named("bessel"), 51, 10, radius)
    expected = mapping.indicatrix(cells.lat.to_numpy())
    for name in MEASURES:
        np.testing.assert_allclose(cells[name], getattr(expected, name), 0, 1e-13)
    assert outcome["SCALE_ERROR"] >= cells.scale_error_ppm.abs().max()
    assert cells.is_valid.all()
    assert cells.union_all().area == pytest.approx(shapely.area(cells.geometry.array).sum())


def test_the_semi_axes_are_the_exaggerated_scales(qgis):
    drawn = {"EXAGGERATION": 100, "CIRCLE_RADIUS": 100}
    cells = qgis.run("distortion", EXTENT=GERMANY, SPHERE=1, MAPPING=7, **drawn)["OUTPUT"]
    for cell in cells.itertuples():
        lon, lat = shapely.get_coordinates(cell.geometry).T
        centre = np.broadcast_arrays(cell.lon, cell.lat, lon)[:2]
        azimuth, _, reach = pyproj.Geod(ellps="bessel").inv(*centre, lon, lat)
        assert azimuth[[0, 18]] == pytest.approx([0, -90], abs=0.01)
        scales = np.array([cell.meridian_scale, cell.parallel_scale])
        assert reach[[0, 18]] == pytest.approx(100 * scales**100, abs=1e-3)


def test_at_the_features_of_a_layer_on_a_sphere(qgis, stations, tmp_path):
    path, converted = tmp_path / "sphere.gpkg", stations.gauss.to_sphere("prussia")
    write_layer(converted, path)
    outcome = qgis.run("distortion", INPUT=path, OUTPUT=tmp_path / "ellipses.gpkg")
    assert outcome["SPHERE_USED"].startswith("prussia")
    expected = converted.gauss.distortion()
    np.testing.assert_allclose(outcome["OUTPUT"][MEASURES], expected[MEASURES], 0, 1e-13)
    assert outcome["OUTPUT"]["name"].tolist() == stations["name"].tolist()


def test_features_keep_z_and_m_and_may_lack_a_place(qgis):
    shapes = ["LINESTRING ZM (9 50 5 6, 10 51 7 8, 11 52 9 10)", None]
    outcome = qgis.run("distortion", INPUT=qgis.add_layer("LineStringZM", "EPSG:4314", shapes))
    assert outcome.layers["OUTPUT"]["type"] == "PolygonZM"
    assert outcome.layers["OUTPUT"]["wkt"][0].endswith(" 5 6))")
    assert [row[:2] for row in outcome.layers["OUTPUT"]["rows"]] == [[10, 51], [None, None]]
    assert "No ellipse for 1 place" in outcome.warnings[0]


def test_extents_in_a_grid_on_a_sphere_and_beyond_the_earth(qgis):
    grid = qgis.run("distortion", EXTENT="5e5,6e5,57e5,58e5 [EPSG:25832]", COUNT=1)["OUTPUT"]
    centre = pyproj.Transformer.from_crs(25832, 4258).transform(55e4, 575e4)
    assert (grid.lat[0], grid.lon[0]) == pytest.approx(centre, abs=1e-11)

    code = qgis.run("addcrs", SPHERE=2)["CRS"]
    on_sphere = qgis.run("distortion", EXTENT=f"-1,1,51,53 [{code}]", COUNT=1)["OUTPUT"]
    centre = gauss_crs.get_transformer("prussia").transform(0, 52, direction="INVERSE")
    assert (on_sphere.lon[0], on_sphere.lat[0]) == pytest.approx(centre, abs=1e-11)

    world = qgis.run("distortion", EXTENT="-400,400,-200,200 [EPSG:4326]", MAPPING=3)["OUTPUT"]
    assert world.lon.nunique() == 11
    assert world.lon.abs().max() < 180
    oval = qgis.run("distortion", EXTENT="-2e7,2e7,-1e7,1e7 [ESRI:54009]", MAPPING=3)
    assert "Left out" in oval.warnings[0]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"EXTENT": "6,14,47,55"}, "has no CRS"),
        ({"EXTENT": "5e5,6e5,57e5,58e5 [EPSG:4314]"}, "looks like metres"),
        ({"EXTENT": "6,14,100,110 [EPSG:4314]"}, "beyond the poles"),
        ({"EXTENT": GERMANY, "MAPPING": 6, "EXAGGERATION": 1e9}, "at most 2,000"),
    ],
)
def test_mistakes(qgis, parameters, words):
    assert words in qgis.refusal("distortion", **parameters)


def test_the_ellipses_are_styled_by_their_error(qgis):
    log, legends = qgis.run_dialog("gausscrs:distortion", {"EXTENT": GERMANY})
    assert "A map in degrees stretches" in log
    counts = list(legends["Indicatrices"].values())
    assert sum(counts) == 77
    assert counts[0] == counts[-1] == 7
