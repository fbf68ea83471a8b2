import json
import subprocess
import sys
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gauss_crs import GaussError, adjust, read_gama
from gauss_crs.errors import listening

NETWORKS = [
    "Benning82_Distance_fix",
    "Benning85",
    "Carosio_DistanceDirection_fix",
    "Ghilani15_4_Angle_fix",
    "Ghilani16_1_Traverse",
    "Ghilani16_2_DistanceAngleAzimuth_fix",
    "Grossmann_Direction_fix",
    "Hoepke_Distance_free",
    "LotherStrehle_Direction1",
    "LotherStrehle_Direction3",
    "LotherStrehle_Direction7",
    "Niemeier_DistanceDirection_fix",
    "gama-local",
    "geodet-pc-123",
    "jezerka-dir",
]
WITH_HEIGHTS = [
    "2020-barta-phase_0-1TK",
    "Baumann23_3_4_fix",
    "Baumann_Height_fix",
    "Ghilani_GNSS_Baselines",
    "Krumm_Height_dyn",
    "Niemeier_Height_free",
    "Wolf_3D_Distance_fix",
    "Wolf_SpatialPolygonTraverse_fix",
    "cube-1",
    "from-to-dh",
    "local_3d",
    "mikhail-7.4-cov",
    "stroner-levelling-a",
    "tst-tetrahedron-1",
]


def adjusted(path):
    network = read_gama(path)
    return adjust(network.stations, network.observations, **network.options)


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.filterwarnings("ignore:The tests cannot tell")
def test_against_the_results_of_gama(reference_data, name):
    file = reference_data / "networks" / "gama" / f"{name}.gkf"
    result, gama = adjusted(file), ElementTree.parse(file.with_suffix(".xml"))

    def number(tag):
        return float(gama.find(f".//{{*}}{tag}").text)

    assert result.degrees_of_freedom == number("degrees-of-freedom")
    assert result.summary["datum_defect"] == number("defect")
    assert result.sigma0 == pytest.approx(number("aposteriori") / number("apriori"), rel=1e-3)
    covariance = np.zeros((int(number("dim")),) * 2)
    covariance[np.triu_indices(len(covariance))] = [e.text for e in gama.findall(".//{*}flt")]
    stations = result.stations.set_index("name")
    points = gama.findall(".//{*}coordinates/{*}adjusted/{*}point")
    assert len(points) == (~stations["fixed"]).sum()
    for place, (point, x, y) in enumerate(points):
        ours = stations.loc[point.text]
        assert np.hypot(ours["x"] - float(x.text), ours["y"] - float(y.text)) < 1e-4
        block = covariance[2 * place : 2 * place + 2, 2 * place : 2 * place + 2]
        axes = np.sqrt(np.abs(np.linalg.eigvalsh(block, "U"))) / 1000
        # One ellipse is a line, whose width of 0 Gama's eight digits turn into 3e-8 m.
        found = [ours["ellipse_minor"], ours["ellipse_major"]]
        assert found == pytest.approx(axes, rel=1e-3, abs=1e-7)
    theirs = [float(e.text) for e in gama.findall(".//{*}std-residual")]
    largest = result.observations["standardized_residual"].abs().max() / result.sigma0
    assert largest == pytest.approx(max(theirs), abs=2e-3)


@pytest.mark.parametrize("name", WITH_HEIGHTS)
def test_heights_against_the_results_of_gama(reference_data, name):
    file = reference_data / "networks" / "gama_heights" / f"{name}.gkf"
    with listening(lambda _: None):
        result, gama = adjusted(file), ElementTree.parse(file.with_suffix(".xml"))

    def number(tag):
        return float(gama.find(f".//{{*}}{tag}").text)

    assert result.degrees_of_freedom == number("degrees-of-freedom")
    assert result.summary["datum_defect"] == number("defect")
    ratio = number("aposteriori") / number("apriori")
    assert result.sigma0 == pytest.approx(ratio, rel=1e-3, abs=1e-6)  # One has no errors at all.
    widths = np.minimum(number("band") + 1, np.arange(number("dim"), 0, -1)).astype(int)
    band = np.array([float(element.text) for element in gama.findall(".//{*}flt")])
    stdevs = iter(np.sqrt(np.abs(band[np.cumsum(widths) - widths])) / 1000)
    stations = result.stations.set_index("name")
    axes = read_gama(file).options["axes"]
    along = {a: "north" if way in "ns" else "east" for a, way in zip("xy", axes, strict=True)}
    for point, *coordinates in gama.findall(".//{*}coordinates/{*}adjusted/{*}point"):
        for coordinate in coordinates:
            axis, ours = coordinate.tag[-1].lower(), stations.loc[point.text]
            assert ours[axis] == pytest.approx(float(coordinate.text), abs=1e-4)
            stdev = ours[f"stdev_{along.get(axis, axis)}"]
            assert stdev == pytest.approx(next(stdevs), rel=1e-3, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        *((name, "") for name in ("latitude", "mixed_lev", "old_root", "redefined", "z_unused")),
        ("sec60", ""),
        ("lone_ray", "Mast"),
        ("undeclared", "line 13, since there is no <point> “Mast”"),
    ],
)
def test_what_gama_takes(name, warning):
    """The expected coordinates are those of gama-local 2.24."""
    said = []
    with listening(said.append):
        result = adjusted(Path(__file__).parent / "gama" / f"{name}.gkf")
    assert [warning in message for message in said] == ([True] if warning else [])
    point = result.stations.set_index("name").loc["P"]
    expected = (300.00128, 0.00274) if name == "sec60" else (300.00167, 0.00323)
    assert (point["x"], point["y"]) == pytest.approx(expected, abs=1e-5)
    assert point.get("z") == (pytest.approx(11.2) if name == "mixed_lev" else None)


def network(tmp_path, content):
    (tmp_path / "a.gkf").write_text(
        f"""<gama-local><network><parameters sigma-apr="2"/>
        <points-observations distance-stdev="1" zenith-angle-stdev="5" direction-stdev="5">
        <point id="A" x="0" y="0" z="10" fix="xyz"/>{content}
        </points-observations></network></gama-local>"""
    )
    return tmp_path / "a.gkf"


def test_levelling_is_weighted_by_its_length(tmp_path):
    lines = '<dh to="B" val="1.000" dist="1"/><dh to="B" val="1.005" dist="4"/>'
    file = network(tmp_path, f'<point id="B" height="free"/><obs from="A">{lines}</obs>')
    assert read_gama(file).observations["stdev"].tolist() == [0.002, 0.004]
    assert adjusted(file).stations["z"].tolist() == pytest.approx([10, 11.001])


def test_trigonometric_levelling_takes_positions_as_given(tmp_path):
    sight = '<obs from="A" from_dh="1.5"><z-angle to="B" val="50" to_dh="0.2"/></obs>'
    file = network(tmp_path, f'<point id="B" x="30" y="40" adj="z"/>{sight}')
    assert adjusted(file).stations["z"].tolist() == pytest.approx([10, 10 + 1.5 + 50 - 0.2])


@pytest.mark.parametrize(
    ("old", "new", "sigma", "removed"),
    [("999.997", "1002", "1", 1), ("59.0341", "59.2341", "10", 1), ("59.0341", "59.2341", "1", 0)],
)
def test_gross_misclosures_are_left_out(edited, old, new, sigma, removed):
    """0.2 gon are 3 m across this sight, and the directions have 10 cc."""
    file = edited(
        old, new, 'sigma-apr="10"', f'sigma-apr="{sigma}"', 'id="2"', 'id="2" x="1600" y="1800"'
    )
    with listening(lambda _: None):
        assert adjusted(file).degrees_of_freedom == 5 - removed


SOUND = """<point id="B" x="100" y="0" fix="xy"/><point id="C" adj="xy"/>
    <obs from="A"><direction to="B" val="0"/><direction to="C" val="100"/>
    <distance to="C" val="79.999"/><distance to="C" val="80.001"/></obs>"""
RAY = """<obs from="A"><direction to="B" val="0"/><direction to="P" val="50"/>
    <distance to="P" val="50"/><distance to="P" val="60"/></obs>"""
CONTRADICTIONS = {
    "on a ray": '<point id="P" adj="xy"/>' + RAY,
    "on a ray, with rough coordinates": '<point id="P" x="39" y="39" adj="xy"/>' + RAY,
    "levelled": """<point id="P" z="13" adj="z"/><obs from="A">
        <dh to="P" val="1" stdev="1"/><dh to="P" val="6" stdev="1"/></obs>""",
}


@pytest.mark.parametrize("case", CONTRADICTIONS)
def test_a_point_that_gross_misclosures_leave_undetermined(tmp_path, case):
    file = network(tmp_path, SOUND + CONTRADICTIONS[case])
    with pytest.warns(match="Left out as undetermined: 'P'"):
        result = adjusted(file)
    assert result.stations["y"].tolist() == pytest.approx([0, 0, 80])
    assert result.sigma0 == pytest.approx(2**0.5)
    found = read_gama(file)
    with pytest.raises(GaussError, match=r"misclosure.*to P.*do not determine station 'P'"):
        adjust(found.stations, found.observations, **found.options | {"drop_undetermined": False})


def test_a_scale_that_gross_misclosures_leave_undetermined(tmp_path):
    triangle = """<point id="B" x="0" y="100" adj="XY"/><point id="C" x="100" y="0" adj="XY"/>
        <obs from="A"><direction to="B" val="100"/><direction to="C" val="0"/>
        <distance to="B" val="95"/><distance to="B" val="105"/></obs>
        <obs from="B"><direction to="A" val="0"/><direction to="C" val="50"/></obs>"""
    with pytest.raises(GaussError, match="The other rows do not determine"):
        adjusted(network(tmp_path, triangle))


@pytest.mark.parametrize(("covariance", "notes"), [(0.5, 0), (0, 1)])
def test_covariances_join_observed_points(tmp_path, covariance, notes):
    heights = f"""<point id="B" adj="z"/><point id="C" adj="z"/>
        <coordinates><point id="B" z="1"/><point id="C" z="2"/>
        <cov-mat dim="2" band="1">1 {covariance} 1</cov-mat></coordinates>
        <coordinates><point id="B" z="1.002"/><cov-mat dim="1" band="0">1</cov-mat></coordinates>"""
    said = []
    with listening(said.append):
        result = adjusted(network(tmp_path, heights))
    assert ["No observation joins" in note for note in said] == [True] * notes
    assert result.stations["z"].tolist() == pytest.approx([10, 1.001, 2 + covariance / 1000])


def test_a_row_that_is_left_out_leaves_its_block_of_covariances(tmp_path):
    file = network(
        tmp_path,
        """<point id="B" adj="xy"/><vectors><vec from="A" to="B" dx="3" dy="4" dz="5" extern="7"/>
        <cov-mat dim="3" band="2">4 1 2 9 3 16</cov-mat></vectors>""",
    )
    with pytest.warns(match='“B” has neither fix="z" nor adj="z"'):
        found = read_gama(file)
    assert found.observations[["kind", "extern"]].to_numpy().tolist() == [["dx", "7"], ["dy", "7"]]
    ((rows, matrix),) = found.options["correlations"]
    assert (rows, matrix.ravel()) == ([0, 1], pytest.approx([1, 1 / 6, 1 / 6, 1]))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ('<point id="A" x="1" y="0"/>', "the fixed point “A” of line 3 is given anew"),
        ('<obs from="A"><z-angle to="B" val="80-60-00"/></obs>', "too many minutes or seconds"),
        ('<obs from="A">' + '<direction to="B" val="1"/>' * 2 + "</obs>", "only one target"),
        (
            '<point id="C" fix="xy"/><obs from="A"><distance to="C" val="1"/></obs>',
            "without a value",
        ),
        (
            '<vectors><vec from="A" to="B" dx="1" dy="1" dz="1" to_dh="2"/>'
            '<cov-mat dim="3" band="0">1 1 1</cov-mat></vectors>',
            "to_dh of vectors were not used",
        ),
        (
            '<obs from="A"><z-angle to="B" val="99"/></obs></points-observations>'
            '<parameters latitude="50"/><points-observations>',
            "latitude and ellipsoid were not used",
        ),
    ],
)
def test_what_is_warned_of(tmp_path, content, warning):
    sound = '<point id="B" adj="xyz"/><obs from="A"><distance to="B" val="9"/></obs>'
    with pytest.warns(match=warning):
        read_gama(network(tmp_path, sound + content))


def test_the_command_needs_no_library_of_tables_or_maps(tmp_path):
    file = Path(__file__).parent / "gama" / "mixed_lev.gkf"
    program = (
        "import sys; from gauss_crs.cli.main import run; "
        "assert not run(['adjust', sys.argv[1], '--out', sys.argv[2], '--no-report']); "
        "assert not {'pandas', 'pyarrow', 'pyproj', 'geopandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, file, tmp_path], check=True)
    assert pd.read_csv(tmp_path / "stations.csv")["z"].iloc[-1] == pytest.approx(11.2)


@pytest.fixture
def edited(sample_data, tmp_path):
    def edit(*pairs, encoding="utf-8"):
        text = (sample_data / "hanover_network" / "local.gkf").read_text(encoding="utf-8")
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "net.gkf").write_bytes(text.encode(encoding))
        return tmp_path / "net.gkf"

    return edit


def test_units_and_default_standard_deviations(edited):
    rows = read_gama(edited('"2 2"', '"2 3 0.5" angle-stdev="7"', ' stdev="4"', "")).observations
    shown = rows.loc[[13, 15, 25], ["value", "unit", "stdev", "stdev_unit"]].to_numpy().tolist()
    assert shown == [
        [59.0341, "gon", 10, "cc"],
        [600.002, "m", pytest.approx((2 + 3 * 0.600002**0.5) / 1000), "m"],
        [pytest.approx(90 + 2.5 / 3600), "degrees", 7, "arcsec"],
    ]


def test_the_command_on_a_gama_file(cli, edited, tmp_path):
    outcome = cli("adjust", edited(), "--out", tmp_path / "out")
    assert "x to the north" in outcome.out
    stations = pd.read_csv(tmp_path / "out" / "stations.csv")
    assert list(stations.columns[:3]) == ["name", "x", "y"]
    expected = np.array([[1600, 1000], [1600, 1800]])
    assert stations[["x", "y"]][2:].to_numpy() == pytest.approx(expected, abs=0.01)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert summary["gama_aposteriori"] == pytest.approx(10 * summary["sigma0"])
    assert summary["degrees_of_freedom"] == 5
    assert "--crs does not apply" in cli("adjust", edited(), "--out", "-", "--crs", "4314").err


def test_counterclockwise_angles_and_other_axes_mirror_the_result(edited):
    plain = adjusted(edited())
    mirrored = adjusted(edited('"ne" angles="left-handed"', '"en" angles="right-handed"'))
    for table, columns in (("stations", ["x", "y"]), ("observations", ["residual"])):
        one, other = (getattr(result, table)[columns].to_numpy() for result in (plain, mirrored))
        assert one == pytest.approx(other, abs=1e-6)


@pytest.mark.parametrize("handedness", ['"ne" angles="left-handed"', '"en" angles="right-handed"'])
def test_a_band_of_covariances_in_mixed_units(edited, handedness):
    band = '<cov-mat dim="4" band="2">100 30 0 81 -20 9 64 -12 9</cov-mat></obs>\n<obs from="1">'
    file = edited('"ne" angles="left-handed"', handedness, '</obs>\n<obs from="1">', band)
    rows = adjusted(file).observations
    covariance = np.diag(rows["stdev"].to_numpy() ** 2)
    block = np.array([[100, 30, 0, 0], [30, 81, -20, 9], [0, -20, 64, -12], [0, 9, -12, 9]])
    units = np.array([1, 1, 1, 0.001])
    covariance[5:9, 5:9] = block * np.outer(units, units)
    squares = rows["residual"].to_numpy() @ np.linalg.solve(covariance, rows["residual"])
    assert adjusted(file).summary["chi_squared"] == pytest.approx(squares)


def test_observed_coordinates_keep_independent_blocks_apart(edited):
    block = """<coordinates><point id="1" x="1600" y="1000"/><point id="2" x="1600" y="1800"/>
        <cov-mat dim="4" band="1">4 1 9 0 16 -2 25</cov-mat></coordinates></points-observations>"""
    network = read_gama(edited("</points-observations>", block))
    assert list(network.observations["stdev"][-4:]) == [0.002, 0.003, 0.004, 0.005]
    found = [(rows, matrix[0, 1]) for rows, matrix in network.options["correlations"]]
    assert found == [([11, 12], pytest.approx(1 / 6)), ([13, 14], pytest.approx(-0.1))]


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("UTF-8", "UTF-16", "utf-16"),
        ("UTF-8", "iso-8859-2", "iso-8859-2"),
        ("UTF-8", "cp-1250", "cp1250"),
        ("<?xml", "\n <?xml", "utf-8-sig"),
        ("<gama-local>", '<!DOCTYPE gama-local SYSTEM "absent.dtd"><gama-local>', "utf-8"),
        ('bs="2" fs="Kirche" val="90-', 'to="2" rs="Kirche" val="450-', "utf-8"),
        ('fix="xy"', 'xy="fixed" z="3"', "utf-8"),
        ('id="Mühle"', 'id=" M&#252;hle "', "utf-8"),
        (
            '<point id="1" adj="xy"/>',
            '<point id="1"/><point id="1" adj="xy"/><point id="9"/>',
            "utf-8",
        ),
    ],
)
def test_other_forms_of_the_same_file(edited, old, new, encoding):
    expected = adjusted(edited()).stations.to_csv(index=False, float_format="%.7f")
    found = adjusted(edited(old, new, encoding=encoding)).stations
    assert found.to_csv(index=False, float_format="%.7f") == expected


DISTANCE = '<distance to="1" val="600.002"/>'
DOCTYPE = '<!DOCTYPE gama-local SYSTEM "absent.dtd"><gama-local>'


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ((DISTANCE, '<dh to="1" val="6"/>'), "line 15: the standard deviation is missing.*dist"),
        (("<obs ", "<vectors/><obs "), "<vectors> must have one <cov-mat>"),
        (('adj="xy"', 'adj="xz"'), "line 9: adj is “xz”"),
        (('adj="xy"', 'x="3" adj="xy"'), "line 9: <point> lacks its attribute y"),
        (("<gama-local>", "<gnu-gama-data>", "</gama-local", "</gnu-gama-data"), "of gama-g3"),
        (('stdev="4"', 'stdev="0"'), "25.*must be positive"),
        (('stdev="4"', 'stdv="4"'), "line 25: <angle> has no attribute “stdv”"),
        ((' stdev="4"', ""), "line 25: the standard deviation is missing.*angle-stdev"),
        (("600.002", "600,002"), "line 15: “600,002” in val is not a number"),
        (('"ne"', '"nn"'), "line 3: axes-xy is “nn”"),
        (("</obs>", '<cov-mat dim="4" band="0">1 1 1 1</cov-mat></obs>'), "dim must be 5"),
        (("</obs>", '<cov-mat dim="5" band="0">1 1 1 1</cov-mat></obs>'), "has 4 numbers"),
        (("</obs>", '<cov-mat dim="5" band="0">1 0 1 1 1</cov-mat></obs>'), "variance for line 13"),
        (("</obs>", '<cov-mat dim="5" band="1">1 2 1 0 1 0 1 0 1</cov-mat></obs>'), "definite"),
        (("</obs>", ""), "not well-formed"),
        (("<network", "<a>" * 200 + "<network"), "nested deeper than the limit"),
        (
            ("<gama-local>", '<!DOCTYPE g [<!ENTITY a "1">]><gama-local>'),
            "line 2: entities are not",
        ),
        (("<gama-local>", '<!DOCTYPE g [<!ENTITY a SYSTEM "net.gkf">]><gama-local>'), "entities"),
        (("<gama-local>", DOCTYPE, "600.002", "6&zero;0.002"), "line 15: entities are not"),
        (("<gama-local>", DOCTYPE, "made-up", "&word;"), "line 4: entities are not"),
    ],
)
def test_what_is_refused(edited, edits, message):
    with pytest.raises(GaussError, match=message):
        adjusted(edited(*edits))
