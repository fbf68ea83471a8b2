import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

import gauss_crs
from gauss_crs import GaussError, network
from gauss_crs.report import adjustment_report, plot_network, plot_residuals
from tests.network.surveys import BESSEL, Survey, grid


def hanover(sample_data, **options):
    tables = (
        pd.read_csv(sample_data / f"hanover_network/{n}.csv") for n in ("stations", "observations")
    )
    return gauss_crs.adjust(*tables, crs="EPSG:4314", **options)


def adjusted(survey, fixed, blunder=0.0, **options):
    rows = survey.noisy(1)
    rows[len(rows) // 2]["value"] += blunder
    ellipsoid = "bessel" if survey.geod else None
    return network.adjust(
        survey.stations(fixed, survey.places), rows, ellipsoid=ellipsoid, **options
    )


def test_a_failing_network_names_its_blunder_first(sample_data, read):
    result = hanover(sample_data)
    page = read(adjustment_report(result, title="hanover"))
    assert page.text.index(f"Failed. {result.verdict}") < page.text.index("Map\n")
    assert page.column("outliers", "observation")[0] == result.summary["outliers"][0]["observation"]
    assert page.column("stations", "name") == result.stations["name"].tolist()
    assert page.column("stations", "latitude")[0] == "51°31'40.800000\""
    major = [float(cell) / 1000 for cell in page.column("stations", "95 % major, mm")]
    assert major == pytest.approx(result.stations["confidence_major"].tolist(), abs=5e-5)
    assert page.column("observations", "").count("outlier") == len(result.summary["outliers"])
    assert {"worst outlier", "Brocken"} <= set(page.pictures[0])
    for name in ("sides", "triangles", "orientations"):
        assert len(page.tables[name]) == 1 + len(getattr(result, name))


def test_what_was_removed_is_listed(sample_data, read):
    page = read(adjustment_report(hanover(sample_data, remove_outliers=True)))
    assert "Passed after removal." in page.text
    assert len(page.column("removed", "observation")) == 1
    assert "outliers" not in page.tables
    assert all("removed" in picture for picture in page.pictures)


def test_a_network_without_redundancy_is_not_called_passed(read):
    survey = (
        Survey({"A": (0, 0), "B": (100, 0), "P": (50, 50)})
        .angle("A", "P", "B")
        .angle("B", "A", "P")
    )
    page = read(adjustment_report(network.adjust(survey.stations("AB"), survey.rows)))
    assert "Not checked." in page.text
    assert page.column("stations", "x") == ["0.0000", "100.0000", "50.0000"]
    assert page.column("observations", "backsight") == ["P", "A"]


def test_a_single_station_with_observed_coordinates(read):
    survey = Survey({"A": (10.0, 20.0)}).coordinates("A").coordinates("A")
    page = read(adjustment_report(adjusted(survey, [])))
    assert "sides" not in page.tables
    assert "A" in page.pictures[0]


def test_names_stay_text(read, awkward_names):
    names = list(awkward_names)
    survey = Survey(zip(names, grid(3, 3).places.values(), strict=True))
    for name in names:
        survey.directions(name, [other for other in names if other != name], set="<b>")
    result = adjusted(survey, names[:2], blunder=0.01)
    result.summary.update(description="<b>about</b>", notes=["<script>"])
    page = read(adjustment_report(result, title="</title><b>"))
    assert page.column("stations", "name") == list(awkward_names.values())
    assert "<b>about</b>" in page.text
    assert r"$\frac{a$" in page.pictures[0]


def test_a_large_network_gives_a_small_page_that_shows_the_worst(read):
    result = adjusted(grid(25, 25), ["0/0", "24/24"], blunder=0.005)
    html = adjustment_report(result)
    page = read(html)
    assert len(html) < 2.5e6
    assert "these are the 1,000 with the largest standardized residuals" in page.text
    assert page.column("observations", "row")[0] == str(result.summary["outliers"][0]["row"])
    assert "major semi-axis of the 95 % ellipse, mm" in page.pictures[0]


def test_networks_of_gama(reference_data, cli, tmp_path, read):
    for path in sorted((reference_data / "networks/gama").glob("*.gkf"))[::7]:
        cli("adjust", path, "--out", tmp_path / path.stem)
        page = read((tmp_path / path.stem / "report.html").read_text(encoding="utf-8"))
        assert len(page.tables["stations"]) > 3


@pytest.mark.parametrize("centre", [None, (180.0, -60.0)])
def test_an_ellipse_has_its_size_and_direction_on_the_map(centre, ax):
    result = adjusted(grid(2, 3, centre=centre), ["0/0", "1/0"])
    assert plot_network(result, magnification=1000, ax=ax) is ax
    (ellipses,) = (layer for layer in ax.collections if isinstance(layer, PolyCollection))
    outline = ellipses.get_paths()[-1].vertices
    station = np.tile(result.positions[-1], (len(outline), 1))
    if centre:
        azimuth, _, reach = BESSEL.inv(*station.T, *outline.T)
    else:
        east, north = (outline - station).T
        azimuth, reach = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    own = {key: values[-1] for key, values in result.stations.items()}
    axes = own["confidence_major"], own["confidence_minor"]
    assert (reach.max() / 1000, reach.min() / 1000) == pytest.approx(axes, rel=0.005)
    assert azimuth[reach.argmax()] % 180 == pytest.approx(own["ellipse_azimuth"], abs=0.2)
    assert np.ptp(ax.get_xlim()) < (0.1 if centre else 3000)


def test_plot_residuals_sets_the_outliers_apart(sample_data, ax):
    result = hanover(sample_data)
    accepted, outliers, limit, _ = plot_residuals(result, ax=ax).lines
    assert (
        np.abs(accepted.get_ydata()).max()
        < limit.get_ydata()[0]
        < np.abs(outliers.get_ydata()).min()
    )
    assert len(accepted.get_xdata()) + len(outliers.get_xdata()) == len(result.observations)


def test_errors_name_the_cause(sample_data):
    with pytest.raises(GaussError, match=r"result of adjust\(\), not DataFrame"):
        adjustment_report(pd.DataFrame())
    with pytest.raises(GaussError, match="must be positive"):
        plot_network(hanover(sample_data), magnification=0)


def traverse(count=45, *, levelled=False):
    """A simulated, winding traverse with a run of short legs, between two pairs of fixed ends."""
    random = np.random.default_rng(1)
    bearing, leg = np.cumsum(random.normal(0, 0.35, count)), random.uniform(60, 220, count)
    leg[20:26] = 40
    x, y = np.cumsum(leg * np.sin(bearing)), np.cumsum(leg * np.cos(bearing))
    names = [f"Polygon {number}" for number in range(count)]
    fixed = [number in (0, 1, count - 2, count - 1) for number in range(count)]
    rows = []
    for at in range(1, count - 1):
        ends = {"from": names[at], "to": names[at + 1]}
        angle = (180 + np.degrees(bearing[at + 1] - bearing[at])) % 360
        rows.append(
            ends | {"kind": "angle", "backsight": names[at - 1], "value": angle, "stdev": 3}
        )
        rows.append(ends | {"kind": "distance", "value": leg[at + 1], "stdev": 0.003})
        if levelled:
            rows.append(ends | {"kind": "height-difference", "value": 0.5, "stdev": 0.003})
    return {"name": names, "x": x, "y": y, "height": np.arange(count) / 2, "fixed": fixed}, rows


def test_labels_and_ellipses_keep_apart_on_a_traverse():
    figure = Figure(figsize=(10.8, 8.4), layout="constrained")
    FigureCanvasAgg(figure)
    ax = plot_network(network.adjust(*traverse(), a_priori=True), ax=figure.add_subplot())
    figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) > 25
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    (ellipses,) = (item for item in ax.collections if isinstance(item, PolyCollection))
    outlines = [shapely.Polygon(path.vertices) for path in ellipses.get_paths()]
    assert not any(one.intersects(other) for one, other in itertools.combinations(outlines, 2))


def test_heights_have_a_table_of_their_own(read):
    result = network.adjust(*traverse(30, levelled=True), a_priori=True)
    page = read(adjustment_report(result))
    assert page.column("heights", "height")[:3] == ["0.0000", "0.5000", "1.0000"]
    stdevs = [float(cell) / 1000 for cell in page.column("heights", "σ, mm")]
    assert stdevs == pytest.approx(result.stations["stdev_height"].tolist(), abs=5e-5)
    assert page.column("groups", "kind or group") == list(result.summary["groups"])


def test_pure_levelling_has_no_map(read):
    stations = {"name": "ABC", "height": [10, None, None], "fixed": [1, 0, 0]}
    rows = {"kind": ["height-difference"] * 3, "from": "ABC", "to": "BCA", "stdev": [0.002] * 3}
    page = read(adjustment_report(network.adjust(stations, rows | {"value": [1, 2, -3.003]})))
    assert "stations" not in page.tables
    assert len(page.pictures) == 1
    assert page.column("heights", "height") == ["10.0000", "11.0010", "13.0020"]


def test_a_plan_shows_no_residuals(read):
    page = read(adjustment_report(network.adjust(*traverse(30), plan=True)))
    assert "A plan." in page.text
    assert "residual" not in page.tables["observations"][0]
    assert all(page.column("observations", "redundancy"))


def test_equal_weights_have_no_global_test(cli, sample_data, tmp_path, read):
    tables = (sample_data / "copenhagen" / f"{name}.csv" for name in ("stations", "observations"))
    assert cli("adjust", *tables, "--axes", "sw", "--out", tmp_path).status == 0
    page = read((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "σ0 may be" not in page.text
    assert page.column("stations", "x")[-1] == "2836.3952"


@pytest.mark.parametrize("name", ["Niemeier_Height_free", "Ghilani_GNSS_Baselines", "local_3d"])
def test_the_heights_of_a_gama_file(cli, reference_data, tmp_path, read, name):
    network = reference_data / "networks" / "gama_heights" / f"{name}.gkf"
    assert cli("adjust", network, "--out", tmp_path).status == 0
    page = read((tmp_path / "report.html").read_text(encoding="utf-8"))
    heights = [float(cell or "nan") for cell in page.column("heights", "height")]
    expected = pd.read_csv(tmp_path / "stations.csv")["z"].tolist()
    assert heights == pytest.approx(expected, abs=5.1e-5, nan_ok=True)
