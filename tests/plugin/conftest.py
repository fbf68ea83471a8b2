"""Real QGIS in other processes, each with a clean profile."""

import json
import os
import select
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

ROOT = Path(__file__).parents[2]
#: Seconds after which QGIS is taken to hang.
PATIENCE = 120
#: They keep QGIS from fetching its news, and from asking which datum shift to draw with.
SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
projections\promptWhenMultipleTransformsExist=false
"""


def program(name):
    """Debian's wrapper passes ``qgis_process`` a flag that it rejects, so take what it wraps."""
    found = shutil.which(f"{name}.bin") or shutil.which(name)
    if found is None and os.environ.get("GAUSS_CRS_REQUIRE_QGIS"):
        pytest.fail(f"GAUSS_CRS_REQUIRE_QGIS is set, but there is no {name}")
    return found or pytest.skip(f"{name} is not installed, so the QGIS plugin is not tested")


class Outcome:
    """What an algorithm gave. Indexing gives a value, or a layer as a (Geo)DataFrame."""

    def __init__(self, answer):
        self.results, self.layers = answer["results"], answer["layers"]
        self.log, self.warnings = "\n".join(answer["log"]), answer["warnings"]
        self.error, self.progress = answer["error"], answer["progress"]

    def __getitem__(self, name):
        if name not in self.layers:
            return self.results[name]
        layer = self.layers[name]
        frame = pd.DataFrame(layer["rows"], columns=layer["fields"])
        if layer["type"] == "NoGeometry":
            return frame
        shapes = shapely.from_wkb(layer["wkb"])
        return gpd.GeoDataFrame(frame, geometry=shapes, crs=layer["crs"] or None)


class Desktop:
    """The QGIS application. Its other methods are the functions of ``inside_qgis.py``."""

    def __init__(self, home, display):
        command = [program("qgis"), "--nologo", "--noversioncheck", "--hide-browser"]
        settings = home / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir(parents=True)
        settings.write_text(SETTINGS)
        # QGIS must find the system's Python, and nothing of this environment or of the user's.
        self.environment = {
            "PATH": os.defpath,
            "HOME": str(home),
            "TMPDIR": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "LANG": "C.UTF-8",
            "QGIS_CUSTOM_CONFIG_PATH": str(home),
        }
        (asked, ask), (answered, answer) = os.pipe(), os.pipe()
        self._output = home / "output.txt"
        with self._output.open("w") as output:
            self._process = subprocess.Popen(
                [*command, "--code", Path(__file__).with_name("inside_qgis.py")],
                env=self.environment | {"DISPLAY": display, "TEST_PIPES": f"{asked} {answer}"},
                pass_fds=(asked, answer),
                cwd=home,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        os.close(asked)
        os.close(answer)
        self._ask, self._answers = os.fdopen(ask, "w"), os.fdopen(answered)

    def __getattr__(self, function):
        def call(*arguments, **options):
            request = json.dumps([function, arguments, options], default=str)
            print(request, file=self._ask, flush=True)
            line = select.select([self._answers], [], [], PATIENCE)[0] and self._answers.readline()
            if not line:
                self._process.kill()
                pytest.fail(f"QGIS does not answer:\n{self._output.read_text()[-3000:]}")
            value, failure = json.loads(line)
            assert failure is None, failure
            return value

        return call

    def attempt(self, algorithm, cancel_at=None, **parameters):
        return Outcome(self.execute(f"gausscrs:{algorithm}", parameters, cancel_at))

    def run(self, algorithm, **parameters):
        """Through ``processing.run``, by default into temporary layers."""
        outcome = self.attempt(algorithm, **parameters)
        assert outcome.error is None, outcome.error
        return outcome

    def refusal(self, algorithm, **parameters):
        """The message for a mistake, which must be no Python error."""
        outcome = self.attempt(algorithm, **parameters)
        assert outcome.error, "The mistake went unnoticed."
        assert "Traceback" not in outcome.error + outcome.log, outcome.error + outcome.log
        return outcome.error

    def command(self, algorithm, **parameters):
        """Through ``qgis_process``, on the same profile."""
        flags = [f"--{name}={value}" for name, value in parameters.items()]
        return subprocess.run(
            [program("qgis_process"), "run", f"gausscrs:{algorithm}", "--json", *flags],
            env=self.environment | {"QT_QPA_PLATFORM": "offscreen"},
            capture_output=True,
            encoding="utf-8",
            timeout=PATIENCE,
        )

    def close(self):
        self._process.kill()
        self._process.wait()
        self._ask.close()
        self._answers.close()


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    command = [sys.executable, ROOT / "plugin" / "build.py", tmp_path_factory.mktemp("dist")]
    return Path(subprocess.check_output(command, text=True).strip())


@pytest.fixture(scope="session")
def display():
    """An X server of our own, as the QGIS application crashes on Qt's offscreen platform."""
    program("qgis")
    command = [program("Xvfb"), "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()


@pytest.fixture(scope="session")
def _installed(display, plugin_zip, tmp_path_factory):
    desktop = Desktop(tmp_path_factory.mktemp("qgis"), display)
    try:
        desktop.install(plugin_zip)
        yield desktop
    finally:
        desktop.close()


@pytest.fixture
def qgis(_installed):
    """QGIS with the plugin and an empty project."""
    _installed.reset()
    return _installed


@pytest.fixture(scope="session")
def bare_qgis(display, tmp_path_factory):
    """QGIS without the plugin."""
    desktop = Desktop(tmp_path_factory.mktemp("bare"), display)
    yield desktop
    desktop.close()


@pytest.fixture(scope="session")
def stations(sample_data):
    """The true places of the simulated network."""
    table = pd.read_csv(sample_data / "hanover_network" / "truth.csv")
    return gpd.GeoDataFrame(
        table[["name"]], geometry=gpd.points_from_xy(table.lon, table.lat), crs=4314
    )


@pytest.fixture(scope="session")
def station_file(stations, tmp_path_factory):
    path = tmp_path_factory.mktemp("layers") / "stations.gpkg"
    stations.to_file(path)
    return path


@pytest.fixture(scope="session")
def network_files(sample_data):
    """The adjustment's parameters for the simulated network, as it is typed."""
    folder = sample_data / "hanover_network"
    files = {"STATIONS": folder / "stations.csv", "OBSERVATIONS": folder / "observations.csv"}
    return files | {"CRS": "EPSG:4314"}


@pytest.fixture
def samples(station_file, network_files):
    """Parameters with which each algorithm that writes a layer succeeds."""
    given = {"INPUT": station_file}
    return {
        "tosphere": given,
        "togrid": given,
        "reduce": given,
        "compare": given,
        "distortion": {"EXTENT": "6,14,47,55 [EPSG:4314]"},
        "adjust": network_files,
    }


@pytest.fixture(scope="session")
def gap():
    """The largest difference between the coordinates of two layers."""

    def largest(one, other):
        first, second = (shapely.get_coordinates(layer.geometry) for layer in (one, other))
        assert first.shape == second.shape
        return abs(first - second).max()

    return largest
