"""Runs inside the QGIS application, and answers the calls of ``conftest.Desktop`` in JSON."""

import json
import os
import re
import sys
import time
import traceback

import processing
import pyplugin_installer
import qgis.core as core
import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.gui.Postprocessing import handleAlgorithmResults
from processing.tools import dataobjects
from qgis.gui import QgsProcessingAlgorithmDialogBase, QgsProjectionSelectionTreeWidget
from qgis.PyQt.QtCore import QCoreApplication, Qt, QThreadPool, QTimer, QVariant
from qgis.PyQt.QtWidgets import QApplication, QTextBrowser, QTextEdit, QTreeWidget

Crs = core.QgsCoordinateReferenceSystem
WEB = "EPSG:3857"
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
    qgis.utils.iface.messageBar().clearWidgets()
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


def add_table(path, settings=None):
    """A file as a layer: dragged in, or with the settings of Add Delimited Text Layer."""
    source = (
        (path, "table", "ogr")
        if settings is None
        else (f"file://{path}?{settings}", "table", "delimitedtext")
    )
    return project.addMapLayer(core.QgsVectorLayer(*source)).id()


def first_row_as_shown(name):
    [layer], registry = project.mapLayersByName(name), core.QgsApplication.fieldFormatterRegistry()
    shown = {}
    for index, value in enumerate(next(layer.getFeatures()).attributes()):
        setup = layer.editorWidgetSetup(index)
        formatter = registry.fieldFormatter(setup.type())
        shown[layer.fields()[index].name()] = formatter.representValue(
            layer, index, setup.config(), None, value
        )
    return shown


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
    sinks = [
        p for p in registry.algorithmById(algorithm).parameterDefinitions() if p.type() == "sink"
    ]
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


def chain(steps):
    """A model in which each algorithm takes the layer of the one before, where "@" stands."""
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
    return model


def run_model(source, steps, path):
    """Save a chain of algorithms as a model, load it, and run it on a layer."""
    model, loaded = chain(steps), core.QgsProcessingModelAlgorithm()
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


def wait_until(done, seconds=60):
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        QCoreApplication.processEvents()
        time.sleep(0.001)


def settle():
    """Let QGIS finish what it has put off, and let every idle worker thread expire."""
    wait_until(lambda: not core.QgsApplication.taskManager().countActiveTasks())
    wait_until(lambda: False, 0.1)
    wait_until(lambda: not qgis.utils.iface.mapCanvas().isDrawing())
    manager = core.QgsApplication.taskManager()
    pool = manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()
    assert pool.waitForDone(10_000)  # This ends the threads, as half a minute of rest does.


def press_run(dialog, cancel=False):
    """Returns the log and the legends."""
    finished = []
    dialog.algorithmFinished.connect(lambda *_: finished.append(True))
    dialog.show()
    dialog.runAlgorithm()
    if cancel:
        dialog.cancelButton().click()
    wait_until(lambda: finished or dialog.runButton().isEnabled())
    settle()
    legends = {layer.name(): legend(layer) for layer in project.mapLayers().values()}
    return log_of(dialog), legends


def run_dialog(algorithm, parameters, cancel=False):
    """Fill in the dialog, press Run, and wait until the thread has expired."""
    return press_run(processing.createAlgorithmDialog(algorithm, parameters), cancel)


def run_task(algorithm, parameters, blocking):
    """Run in a worker as a script does, which may block the main thread until it is done."""
    if isinstance(algorithm, list):
        algorithm = chain(algorithm)
    else:
        algorithm = registry.createAlgorithmById(algorithm)
    sinks = algorithm.destinationParameterDefinitions()
    definition = core.QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    context, feedback, done = dataobjects.createContext(), Feedback(), []
    parameters = {sink.name(): definition for sink in sinks} | parameters
    task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda ok, _: done.append(ok))
    core.QgsApplication.taskManager().addTask(task)
    if blocking:
        assert task.waitForFinished(30_000)
    wait_until(lambda: done)
    assert done == [True], feedback.log
    handleAlgorithmResults(algorithm, context, feedback)
    settle()


def forget_crss():
    """As in a new session, so that the next run is the first to build each CRS."""
    Crs.invalidateCache()
    core.QgsCoordinateTransform.invalidateCache()


def living_crss(*codes):
    """For the project's layers and for codes: whether PROJ can still transform from the CRS."""
    layers = [layer for layer in project.mapLayers().values() if layer.isSpatial()]
    crss = {layer.name(): layer.crs() for layer in layers} | {code: Crs(code) for code in codes}
    return {
        name: bool(crs.toWkt(Crs.WKT2_2019) and core.QgsDatumTransform.operations(crs, Crs(WEB)))
        for name, crs in crss.items()
    }


def menu_action(label):
    menus = qgis.utils.iface.mainWindow().menuBar().actions()
    entries = [e for menu in menus if menu.text() == "&Gauss CRS" for e in menu.menu().actions()]
    return entries if label is None else next(e for e in entries if e.text() == label)


def menu():
    return [entry.text() for entry in menu_action(None) if entry.text()]


def click_and_run(label):
    """Choose an entry of the menu, and press Run in the dialog that opens."""
    settle()
    menu_action(label).trigger()
    windows = filter(lambda window: window.isVisible(), QApplication.topLevelWidgets())
    [dialog] = [
        window for window in windows if isinstance(window, QgsProcessingAlgorithmDialogBase)
    ]
    return press_run(dialog)


def read_help():
    menu_action("Help").trigger()
    [window] = [
        w for w in QApplication.topLevelWidgets() if w.isVisible() and "help" in w.windowTitle()
    ]
    window.close()
    return window.findChild(QTextBrowser).toPlainText()


def map_state():
    canvas = qgis.utils.iface.mapCanvas()
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    seen = {
        layer.name(): canvas.extent().contains(
            canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        )
        for layer in layers
        if layer.isSpatial()
    }
    messages = [item.text() for item in qgis.utils.iface.messageBar().items()]
    order = [layer.name() for layer in layers]
    return {"order": order, "in_view": seen, "crs": project.crs().authid(), "messages": messages}


def open_layer(path):
    """As if the file were dragged into the window."""
    settle()
    layer = qgis.utils.iface.addVectorLayer(path, "", "ogr")
    settle()
    return layer.id()


def evaluate(source, text):
    """An expression for each feature of a layer, or its error."""
    layer, expression = project.mapLayer(source), core.QgsExpression(text)
    scopes = core.QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    context, values = core.QgsExpressionContext(scopes), []
    expression.prepare(context)
    for feature in layer.getFeatures():
        context.setFeature(feature)
        values.append(plain(expression.evaluate(context)))
        if expression.hasParserError() or expression.hasEvalError():
            return expression.parserErrorString() + expression.evalErrorString()
    return values


def save_results(algorithm, parameters, folder):
    """Run into temporary layers, and export each as a GeoPackage. Returns what was refused."""
    results, refused = processing.run(algorithm, completed(algorithm, parameters)), []
    for name, layer in results.items():
        if isinstance(layer, core.QgsVectorLayer):
            path, writer = f"{folder}/{name}.gpkg", core.QgsVectorFileWriter
            options = project.transformContext(), writer.SaveVectorOptions()
            error = writer.writeAsVectorFormatV3(layer, path, *options)
            if error[0] or core.QgsVectorLayer(path).featureCount() != layer.featureCount():
                refused.append((name, error[1]))
    return refused


def offered_formats(algorithm):
    sinks = registry.algorithmById(algorithm).destinationParameterDefinitions()
    return {sink.name(): re.findall(r"\(\*\.(\w+)", sink.createFileFilter()) for sink in sinks}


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
qgis.utils.showException = lambda kind, error, trace, *_, **__: sys.excepthook(kind, error, trace)
QTimer.singleShot(0, serve)
