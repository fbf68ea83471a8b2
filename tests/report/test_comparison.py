import geopandas as gpd
import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from gauss_crs import Ellipsoid, EqualAreaSphere, GaussError
from gauss_crs.report import comparison_report, plot_errors, plot_scale, plot_sides

METHODS = ["none", "gauss", "frischauf", "quadrature"]


def stations(lon, lat, names=None, crs="EPSG:4326"):
    names = [f"P{i}" for i in range(len(lon))] if names is None else names
    return gpd.GeoDataFrame({"name": names}, geometry=gpd.points_from_xy(lon, lat), crs=crs)


def scattered(count, lon=10.0, names=None):
    east, north = np.random.default_rng(0).uniform(-1, 1, (2, count))
    return stations((lon + east + 180) % 360 - 180, 52 + north, names)


@pytest.fixture(scope="module")
def sides(sample_data):
    table = pd.read_csv(sample_data / "brocken_triangle.csv")
    return stations(table["lon"], table["lat"], table["name"], "EPSG:4314").gauss.compare(
        "hannover", method="all"
    )


def test_the_page_on_the_triangle_of_gauss(sides, read):
    page = read(comparison_report(sides, title="brocken.csv"))
    assert page.text.index("agree within") < page.text.index("6383037.564")
    assert page.column(None, "method") == METHODS
    assert page.column(None, "length, largest")[0] == "3.6 mm"
    assert page.column("sides", "length, m") == [f"{s:.4f}" for s in sides["length_geodesic"][:3]]
    chart, lengths, azimuths, scale = page.pictures
    assert {"Brocken", "Hohehagen", "Inselsberg"} <= set(chart)
    assert set(METHODS) <= set(lengths) & set(azimuths)
    assert "the survey" in scale


def test_the_page_ignores_and_keeps_the_users_settings(sides):
    plain, figures = comparison_report(sides), pyplot.get_fignums()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert comparison_report(sides) == plain
        assert matplotlib.rcParams["text.usetex"]
    assert pyplot.get_fignums() == figures


def test_names_stay_text(read, awkward_names):
    sides = scattered(len(awkward_names), names=list(awkward_names)).gauss.compare()
    page = read(comparison_report(sides, title="<b>x</b>\udcff"))
    assert "<b>x</b>" in page.text
    shown = set(awkward_names.values())
    assert set(page.column("sides", "from") + page.column("sides", "to")) == shown
    assert {name for name in shown if len(name) < 24} <= set(page.pictures[0])


def test_many_sides_give_a_small_page_that_shows_the_worst(read):
    sides = scattered(7000).gauss.compare(method="none")
    html = comparison_report(sides)
    page, worst = read(html), sides.loc[sides["length_diff"].abs().idxmax()]
    assert len(sides) > 20_000
    assert len(html) < 1.5e6
    assert f"Of {len(sides):,} rows, these are the 1,000" in page.text
    assert page.tables["sides"][1][:2] == [worst["from"], worst["to"]]
    assert "too many to draw" in page.text


def test_tables_with_something_missing(sides, read):
    assert "no side to compare" in read(comparison_report(sides.iloc[:0])).text
    bare = pd.DataFrame(sides.drop(columns="geometry"))
    bare.attrs = {}
    bare.loc[bare["to"] == "Hohehagen", "length_diff"] = np.nan
    page = read(comparison_report(bare))
    assert "does not record its sphere" in page.text
    assert "1 side could not be compared" in page.text
    assert len(page.pictures) == 2


def test_a_side_of_no_length_on_its_own_sphere_from_south(read):
    sides = stations([10, 10], [52, 52]).gauss.compare(
        lines=[("P0", "P1")], own_spheres=True, azimuths_from="south"
    )
    page = read(comparison_report(sides))
    assert "each line's own" in page.text
    assert "azimuth from south" in page.tables["sides"][0]
    assert "No side has a length." in page.pictures[1]


def test_plot_errors_draws_each_side_of_each_method(sides, ax):
    assert plot_errors(sides, quantity="azimuth", ax=ax) is ax
    assert [line.get_label() for line in ax.lines] == METHODS
    rows = sides[sides["method"] == "gauss"]
    expected = np.column_stack([rows["length_geodesic"], rows["azimuth_diff"].abs()])
    assert ax.lines[1].get_xydata().tolist() == expected.tolist()


def test_plot_sides_crosses_the_antimeridian_the_short_way(ax):
    sides = scattered(30, lon=180.0).gauss.compare(method=["none", "gauss"])
    plot_sides(sides, method="none", ax=ax)
    (lines,) = ax.collections
    assert np.ptp(np.array(lines.get_segments())[..., 0]) < 2
    assert lines.get_array()[-1] == sides["length_diff"].abs().max()
    assert ax.xaxis.get_major_formatter()(180.5, 0) == "179.5°W"


def test_plot_sides_follows_a_projected_layer(sides, ax):
    plot_sides(sides.to_crs("EPSG:31467"), ax=ax)
    assert (ax.get_xlabel(), ax.get_aspect()) == ("east, metre", 1)


def test_plot_scale(ax):
    lat, error = plot_scale("hannover", ax=ax).lines[0].get_data()
    # Gauss's table has log m = 10559e-10 at 46°41′25″, which is 2.43 mm/km.
    assert (lat[0], error[0]) == pytest.approx((46.7, 2.42), abs=0.01)
    ax.clear()
    plot_scale(EqualAreaSphere(Ellipsoid.named("bessel"), -30), latitudes=(-50, -29), ax=ax)
    parallel, meridian = (line.get_ydata() for line in ax.lines[:2])
    assert parallel == pytest.approx(-meridian, rel=1e-3, abs=1e-6)
    assert ax.get_xlim() == (-50, -24)


def test_without_axes_a_figure_is_made_that_pyplot_can_show(sides):
    figure = plot_errors(sides).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sides: comparison_report("sides.csv"), "Expected the sides"),
        (lambda sides: comparison_report(sides.drop(columns="method")), "no column 'method'"),
        (lambda sides: plot_errors(sides, quantity="angle"), "Unknown quantity"),
        (lambda sides: plot_sides(sides[:3], method="gauss"), "Choose one of: none"),
        (lambda sides: plot_sides(pd.DataFrame(sides)), "lost their geometry"),
        (lambda sides: plot_scale("hannover", latitudes=50), "two numbers"),
    ],
)
def test_errors_name_the_cause(sides, call, message):
    with pytest.raises(GaussError, match=message):
        call(sides)
