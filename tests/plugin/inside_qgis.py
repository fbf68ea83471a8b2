"""Runs inside the QGIS application, and answers the calls of ``conftest.Desktop`` in JSON."""

import json
import os
import sys
import time
import traceback

import processing
import pyplugin_installer
import qgis.core as core
import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools import dataobjects
from qgis.gui import QgsProjectionSelectionTreeWidget
from qgis.PyQt.QtCore import QCoreApplication, Qt, QTimer, QVariant
from qgis.PyQt.QtWidgets import QTextEdit, QTreeWidget

Crs = core.QgsCoordinateReferenceSystem
project = core.QgsProject.instance()
registry = core.QgsApplication.processingRegistry()
crs_list = core.QgsApplication.coordinateReferenceSystemRegistry()


def install(path):
    """What "Install from ZIP" calls."""
    pyplugin_installer.instance().installFromZipFile(path)
    core.QgsSettings().sync()
    assert "gausscrs" in qgis.utils.active_plugins


def switch_plugin(on):
    if on:
        return qgis.utils.loadPlugin("gausscrs") and qgis.utils.startPlugin("gausscrs")
    return qgis.utils.unloadPlugin("gausscrs")


def reset():
    project.clear()
    for entry in crs_list.userCrsList():
        crs_list.removeUserCrs(entry.id)


def algorithms():
    provider = registry.providerById("gausscrs")
    return {
        algorithm.name(): {
            "help": algorithm.shortHelpString(),
            "available": algorithm.canExecute(),
            "parameters": {p.name(): p.toVariantMap() for p in algorithm.parameterDefinitions()},
        }
        for algorithm in (provider.algorithms() if provider else [])
    }


def mark_modules():
    """Mark the plugin's modules. Returns those that bore the mark already."""
    modules = {name: module for name, module in sys.modules.items() if name.startswith("gausscrs")}
    marked = [name for name, module in modules.items() if "seen" in vars(module)]
    for module in modules.values():
        module.seen = True
    return marked


def packages_imported():
    """What the plugin's modules have taken from other packages."""
    found = set()
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.split(".")[0] == "gausscrs" else ():
            origin = (
                value.__name__ if type(value) is type(sys) else getattr(value, "__module__", "")
            )
            found.add(str(origin).split(".")[0])
    return sorted(found)


def hide_package(package, hidden, _saved={}):  # noqa: B006 (it remembers what was hidden)
    """Make every import of a package fail, or work again."""
    if hidden:
        for name in [name for name in sys.modules if name.split(".")[0] == package]:
            _saved[name] = sys.modules.pop(name)
        sys.modules[package] = None
    else:
        del sys.modules[package]
        sys.modules.update(_saved)


def add_layer(kind, crs, shapes, /, **columns):
    """A temporary layer in the project, from WKT and columns. Returns its id."""
    layer = core.QgsVectorLayer(kind, "given", "memory")
    layer.setCrs(Crs(crs))
    types = {str: QVariant.String, int: QVariant.Int, float: QVariant.Double, bool: QVariant.Bool}
    fields = [core.QgsField(name, types[type(cells[0])]) for name, cells in columns.items()]
    layer.dataProvider().addAttributes(fields)
    layer.updateFields()
    for row, wkt in enumerate(shapes or [None] * len(next(iter(columns.values())))):
        feature = core.QgsFeature(layer.fields())
        if wkt:
            feature.setGeometry(core.QgsGeometry.fromWkt(wkt))
        feature.setAttributes([cells[row] for cells in columns.values()])
        assert layer.dataProvider().addFeature(feature), wkt
    return project.addMapLayer(layer).id()


def select(source, expression):
    """The value of an input with "Selected features only"."""
    layer = project.mapLayer(source) or project.addMapLayer(core.QgsVectorLayer(source, "given"))
    layer.selectByExpression(expression)
    return {"selected": layer.id()}


def prefer_shift(source, target, name):
    """Set the project's datum transformation."""
    ends, context = (Crs(source), Crs(target)), project.transformContext()
    chosen = next(op for op in core.QgsDatumTransform.operations(*ends) if name in op.name)
    context.addCoordinateOperation(*ends, chosen.proj)
    project.setTransformContext(context)


def plain(value):
    return None if isinstance(value, QVariant) else value


def dump(layer):
    layer = core.QgsVectorLayer(layer) if isinstance(layer, str) else layer
    features = list(layer.getFeatures())
    return {
        "fields": layer.fields().names(),
        "rows": [list(map(plain, feature.attributes())) for feature in features],
        "type": core.QgsWkbTypes.displayString(layer.wkbType()),
        "wkb": [bytes(feature.geometry().asWkb()).hex() or None for feature in features],
        "wkt": [feature.geometry().asWkt(6) for feature in features],
        "crs": layer.crs().toWkt(Crs.WKT_PREFERRED),
        "code": layer.crs().authid(),
    }


class Feedback(core.QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__(False)
        self.log, self.warnings, self.steps = [], [], []
        self.progressChanged.connect(self.steps.append)
        if cancel_at is not None:
            self.progressChanged.connect(lambda done: done >= cancel_at and self.cancel())

    def pushInfo(self, text):
        self.log.append(text)

    def pushWarning(self, text):
        self.log.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.log.append(text)


def completed(algorithm, parameters):
    sinks = registry.algorithmById(algorithm).destinationParameterDefinitions()
    return {sink.name(): "TEMPORARY_OUTPUT" for sink in sinks} | {
        name: core.QgsProcessingFeatureSourceDefinition(value["selected"], True)
        if isinstance(value, dict)
        else value
        for name, value in parameters.items()
    }


def outcome(algorithm, parameters, sinks, cancel_at=None):
    feedback, results, error = Feedback(cancel_at), {}, None
    try:
        results = processing.run(algorithm, parameters, feedback=feedback)
    except core.QgsProcessingException as exception:
        error = str(exception)
    layers = {name: dump(results[name]) for name in sinks if name in results}
    log = {"log": feedback.log, "warnings": feedback.warnings, "progress": feedback.steps}
    return {"results": results, "layers": layers, "error": error, **log}


def execute(algorithm, parameters, cancel_at):
    sinks = completed(algorithm, {})
    return outcome(algorithm, completed(algorithm, parameters), sinks, cancel_at)


def run_model(source, steps, path):
    """Save a chain of algorithms as a model, load it, and run it on a layer."""
    model = core.QgsProcessingModelAlgorithm("chain", "tests")
    given = core.QgsProcessingParameterFeatureSource("layer")
    model.addModelParameter(given, core.QgsProcessingModelParameter("layer"))
    Source = core.QgsProcessingModelChildParameterSource
    previous = Source.fromModelParameter("layer")
    for number, (algorithm, values) in enumerate(steps):
        child = core.QgsProcessingModelChildAlgorithm(f"gausscrs:{algorithm}")
        child.setChildId(f"step{number}")
        for name, value in values.items():
            child.addParameterSources(
                name, [previous if value == "@" else Source.fromStaticValue(value)]
            )
        sink = child.algorithm().destinationParameterDefinitions()[0].name()
        if number == len(steps) - 1:
            result = core.QgsProcessingModelOutput("result")
            result.setChildOutputName(sink)
            child.setModelOutputs({"result": result})
        previous = Source.fromChildOutput(model.addChildAlgorithm(child), sink)
    model.updateDestinationParameters()
    loaded = core.QgsProcessingModelAlgorithm()
    assert model.toFile(path)
    assert loaded.fromFile(path)
    sink = loaded.destinationParameterDefinitions()[0].name()
    answer = outcome(loaded, {"layer": source, sink: "TEMPORARY_OUTPUT"}, [sink])
    assert answer["error"] is None, answer
    return answer["layers"][sink]


def run_batch(algorithm, rows):
    """Fill in the batch dialog and run it. Returns its log."""
    dialog = BatchAlgorithmDialog(
        registry.createAlgorithmById(algorithm), qgis.utils.iface.mainWindow()
    )
    panel, context = dialog.mainWidget(), dataobjects.createContext()
    panel.addRow(len(rows) - panel.batchRowCount())
    for number, row in enumerate(rows):
        for name, value in row.items():
            column = panel.parameter_to_column[name]
            if name == "OUTPUT":
                panel.tblParameters.cellWidget(number + 1, column).setValue(value)
            else:
                panel.wrappers[number][column].setParameterValue(value, context)
    dialog.runAlgorithm()
    return log_of(dialog)


def run_dialog(algorithm, parameters):
    """Fill in the dialog, press Run, and wait for the thread. Returns the log and the legend."""
    dialog = processing.createAlgorithmDialog(algorithm, parameters)
    finished, deadline = [], time.monotonic() + 60
    dialog.algorithmFinished.connect(lambda *_: finished.append(True))
    dialog.runAlgorithm()
    while not (finished or dialog.runButton().isEnabled()) and time.monotonic() < deadline:
        QCoreApplication.processEvents()
        time.sleep(0.01)
    legends = {layer.name(): legend(layer) for layer in project.mapLayers().values()}
    return log_of(dialog), legends


def log_of(dialog):
    text = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    return text


def legend(layer):
    """How many features each entry of the legend draws, or each style of a table marks."""
    scopes = core.QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    context = core.QgsRenderContext()
    context.setExpressionContext(core.QgsExpressionContext(scopes))
    if not layer.isSpatial():
        return {
            style.name(): len(list(layer.getFeatures(style.rule())))
            for style in layer.conditionalStyles().rowStyles()
        }
    renderer = layer.renderer().clone()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    counts = dict.fromkeys(labels.values(), 0)
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        for key in renderer.legendKeysForFeature(feature, context) & labels.keys():
            counts[labels[key]] += 1
    renderer.stopRender(context)
    return counts


def user_crss():
    return {f"USER:{entry.id}": entry.name for entry in crs_list.userCrsList()}


def pick_crs(name):
    """Click a name in QGIS's CRS selector. Returns the code of what it then gives."""
    selector = QgsProjectionSelectionTreeWidget()
    selector.show()
    tree = selector.findChild(QTreeWidget, "lstCoordinateSystems")
    tree.setCurrentItem(tree.findItems(name, Qt.MatchFlag.MatchRecursive)[0])
    code = selector.crs().authid()
    selector.close()
    return code


def reproject(source, crs):
    """With QGIS's own algorithm."""
    parameters = {"INPUT": source, "TARGET_CRS": crs, "OUTPUT": "TEMPORARY_OUTPUT"}
    return dump(processing.run("native:reprojectlayer", parameters)["OUTPUT"])


def save_project(path, crs, **sources):
    project.setCrs(Crs(crs))
    for name, source in sources.items():
        project.addMapLayer(core.QgsVectorLayer(source, name))
    assert project.write(path)


def places_on_canvas(path):
    """Open a project. Returns where the canvas draws the points of each layer."""
    assert project.read(path)
    canvas = qgis.utils.iface.mapCanvas().mapSettings()
    assert canvas.destinationCrs().isValid()
    places = {}
    for layer in project.mapLayers().values():
        points = [feature.geometry().asPoint() for feature in layer.getFeatures()]
        drawn = [canvas.layerToMapCoordinates(layer, point) for point in points]
        places[layer.name()] = [(point.x(), point.y()) for point in drawn]
    return places


def serve():
    asked, answer = map(int, os.environ["TEST_PIPES"].split())
    with open(asked) as requests, open(answer, "w") as answers:
        for line in requests:
            function, arguments, options = json.loads(line)
            try:
                reply = globals()[function](*arguments, **options), None
            except Exception:
                reply = None, traceback.format_exc()
            print(json.dumps(reply, default=str), file=answers, flush=True)
    os._exit(0)


# QGIS would show an error in a dialog, and wait for a click.
sys.excepthook = sys.__excepthook__
QTimer.singleShot(0, serve)
