"""Drives LibreOffice for the test engine. It runs inside LibreOffice, where UNO is fast, and speaks JSON lines.

It also keeps what Excel's application object would, since several processes share it.
"""

import contextlib
import functools
import json
import os
import re
import socketserver
import threading
import time
from concurrent.futures import Future

import uno
import unohelper
from com.sun.star.awt import Point, Rectangle, Size, XCallback
from com.sun.star.beans import PropertyValue

ERRORS = {532: "#DIV/0!", 524: "#REF!", 525: "#NAME?", 519: "#VALUE!", 32767: "#N/A"}
ERRORS[503] = "#SPILL!"  # LibreOffice has none, so its #NUM! plays the part.
PER_POINT = 2540 / 72
TEMPLATES = {"column_clustered": "Column", "line": "Line", "xy_scatter_lines_no_markers": "ScatterLine"}
TEMPLATES["xy_scatter"] = "ScatterSymbol"
# UNO is slow to list names, sheets and tables, so they are remembered until one of these commands.
RESHAPING = {"reset", "close", "save", "add_sheet", "delete_sheet", "copy_sheet", "rename", "rename_table"}
RESHAPING |= {"define", "move", "insert_row"}
REMEMBERED = {}


def remembered(method):
    @functools.wraps(method)
    def recall(self, *arguments):
        if (key := (method.__name__, *arguments)) not in REMEMBERED:
            REMEMBERED[key] = method(self, *arguments)
        return REMEMBERED[key]

    return recall


def properties(**values):
    return tuple(PropertyValue(name, 0, value, 0) for name, value in values.items())


def corners(address):
    return [address.StartRow + 1, address.StartColumn + 1, address.EndRow + 1, address.EndColumn + 1]


def in_calc(formula):
    """A formula of Excel's, as LibreOffice spells it."""

    def respell(match):
        return match[0] if match[0].startswith('"') else ";" if match[0] == "," else f"${match[0][:-1]}."

    return re.sub(r""""[^"]*"|(?:'(?:[^']|'')+'|\w+)!|,""", respell, formula)


class Office:
    def __init__(self):
        self.context = uno.getComponentContext()
        self.desktop = self.create("com.sun.star.frame.Desktop")
        self.errands, self.books = self.create("com.sun.star.awt.AsyncCallback"), {}
        self.reset()

    def reset(self):
        for book in list(self.books):
            self.close(book)
        self.paths, self.front = {}, None
        self.state = {"screen_updating": True, "display_alerts": True, "enable_events": True, "status_bar": False}
        self.state |= {"calculation": "automatic", "alerts": [], "statuses": [], "answer": "no", "editing": None}
        self.state |= {"running": True, "interactive": True, "calls": 0}

    def get(self, name):
        return self.state[name]

    def set(self, name, value):
        if name == "calculation":
            if not self.books:
                raise RuntimeError("Excel has no calculation mode while no workbook is open")
            for book in self.books.values():
                book.enableAutomaticCalculation(value != "manual")
        if name == "status_bar":
            self.state["statuses"].append(value)
        self.state[name] = value

    arrange, observe = set, get  # as the test's own acts, which no cell being edited holds up

    def alert(self, prompt):
        self.state["alerts"].append(prompt)
        return self.state["answer"]

    def calculate(self):
        for book in self.books.values():
            book.calculate()

    def create(self, service):
        return self.context.ServiceManager.createInstanceWithContext(service, self.context)

    @remembered
    def sheet(self, book, sheet):
        return self.books[book].Sheets.getByName(sheet)

    def cells(self, book, sheet, box):
        if box is None:
            return self.sheet(book, sheet)
        return self.sheet(book, sheet).getCellRangeByPosition(box[1] - 1, box[0] - 1, box[3] - 1, box[2] - 1)

    def open(self, path):
        url, book = uno.systemPathToFileUrl(path), f"book{time.time_ns()}"
        self.books[book] = self.desktop.loadComponentFromURL(
            url, "_blank", 0, properties(Hidden=True, MacroExecutionMode=4)
        )
        self.paths[book] = path
        self.front = book
        return book

    def add_macro(self, book, code):
        libraries = self.books[book].BasicLibraries
        library = (
            libraries.getByName("Standard") if libraries.hasByName("Standard") else libraries.createLibrary("Standard")
        )
        library.insertByName("Module1", code)

    def run_macro(self, book, name):
        script = f"vnd.sun.star.script:Standard.{name}?language=Basic&location=document"
        self.books[book].getScriptProvider().getScript(script).invoke((), (), ())

    def open_books(self):
        return list(self.books)

    def active_book(self):
        return self.front

    def activate_book(self, book):
        self.front = book

    def path(self, book):
        return self.paths[book]

    def close(self, book):
        self.books.pop(book).close(True)
        del self.paths[book]
        if self.front == book:
            self.front = next(reversed(self.books), None)

    def save(self, book, path):
        url = uno.systemPathToFileUrl(path)
        filter_name = properties(FilterName="Calc MS Excel 2007 XML")
        if path == self.paths[book]:
            self.books[book].storeAsURL(url, filter_name)
        else:
            self.books[book].storeToURL(url, filter_name)

    def rename_book(self, book, path):
        self.paths[book] = path

    def unprotect(self, book):
        self.books[book].unprotect("")

    def protect(self, book):
        self.books[book].protect("")

    @remembered
    def sheets(self, book):
        return list(self.books[book].Sheets.ElementNames)

    def add_sheet(self, book, sheet):
        self.books[book].Sheets.insertNewByName(sheet, self.books[book].Sheets.Count)

    def delete_sheet(self, book, sheet):
        self.books[book].Sheets.removeByName(sheet)

    def show_sheet(self, book, sheet, visible):
        self.sheet(book, sheet).IsVisible = visible

    def select(self, book, sheet, box):
        if self.front != book or self.active(book) != sheet:
            raise RuntimeError("Excel selects only on the active sheet")
        self.books[book].CurrentController.select(self.cells(book, sheet, box))

    def selection(self, book):
        return corners(self.books[book].CurrentSelection.RangeAddress)

    def define(self, book, name, refers_to):
        names = self.books[book].NamedRanges
        if self.books[book].DatabaseRanges.hasByName(name):
            raise RuntimeError("A table has this name")
        if names.hasByName(name):
            names.getByName(name).Content = in_calc(refers_to[1:])
        else:
            corner = self.books[book].Sheets.getByIndex(0).getCellByPosition(0, 0).CellAddress
            names.addNewByName(name, in_calc(refers_to[1:]), corner, 0)

    def rename_table(self, book, sheet, old, new):
        self.books[book].DatabaseRanges.getByName(old).Name = new

    def offer(self, book, sheet, box, source_sheet, source_box):
        cells = self.cells(book, sheet, box)
        rule = cells.Validation
        rule.Type = uno.Enum("com.sun.star.sheet.ValidationType", "LIST")
        rule.setFormula1(self.cells(book, source_sheet, source_box).AbsoluteName)
        cells.Validation = rule

    def offered(self, book, sheet, box):
        return self.cells(book, sheet, box).Validation.getFormula1()

    def merge_area(self, book, sheet, box):
        cursor = self.sheet(book, sheet).createCursorByRange(self.cells(book, sheet, box))
        cursor.collapseToMergedArea()
        return corners(cursor.RangeAddress)

    def has_merges(self, book, sheet, box):
        """As Excel's MergeCells: None if only some are merged."""
        if list(self.merge_area(book, sheet, box)) != list(box):
            return None
        # Cells that are merged differ in format from those that are not, so each stretch of one format is asked once.
        stretches = self.cells(book, sheet, box).CellFormatRanges
        return None if any(one.getCellByPosition(0, 0).IsMerged for one in stretches) else False

    def count_filled(self, book, sheet, cells):
        found = self.sheet(book, sheet).getCellRangeByName(cells)
        return found.computeFunction(uno.Enum("com.sun.star.sheet.GeneralFunction", "COUNT"))

    def move(self, book, sheet, box, to_box):
        target = self.cells(book, sheet, to_box).getCellByPosition(0, 0).CellAddress
        self.sheet(book, sheet).moveRange(target, self.cells(book, sheet, box).RangeAddress)

    def insert_row(self, book, sheet, row):
        self.sheet(book, sheet).Rows.insertByIndex(row - 1, 1)

    def row_height(self, book, sheet, box, points):
        self.cells(book, sheet, box).Rows.Height = round(points * PER_POINT)

    def rename(self, book, sheet, name):
        self.sheet(book, sheet).Name = name

    def activate(self, book, sheet):
        if not self.visible(book, sheet):
            raise RuntimeError("A hidden sheet cannot be activated")
        self.books[book].CurrentController.setActiveSheet(self.sheet(book, sheet))

    def active(self, book):
        return self.books[book].CurrentController.ActiveSheet.Name

    def visible(self, book, sheet):
        return self.sheet(book, sheet).IsVisible

    def copy_sheet(self, book, sheet, to_book, index):
        target = self.books[to_book]
        if target.isProtected():
            raise RuntimeError("The workbook is protected")
        target.Sheets.importSheet(self.books[book], sheet, index)
        REMEMBERED.clear()
        source, copy = self.sheet(book, sheet), target.Sheets.getByIndex(index)
        # Excel brings a sheet's own names and print area along, and LibreOffice does not.
        for name in source.NamedRanges.ElementNames:
            if not copy.NamedRanges.hasByName(name):
                content = source.NamedRanges.getByName(name).Content
                copy.NamedRanges.addNewByName(name, content, copy.getCellByPosition(0, 0).CellAddress, 0)
        for area in source.PrintAreas:
            self.print_area(to_book, copy.Name, corners(area))
        self.front = to_book
        self.activate(to_book, copy.Name)

    def print_area(self, book, sheet, box):
        self.sheet(book, sheet).setPrintAreas((self.cells(book, sheet, box).RangeAddress,))

    def names(self, book, sheet):
        """Each name, what it refers to, and its range if it has one."""
        return (
            self.names_in(book, sheet)
            if sheet
            else [name for scope in (None, *self.sheets(book)) for name in self.names_in(book, scope)]
        )

    @remembered
    def names_in(self, book, scope):
        names, found = (self.sheet(book, scope) if scope else self.books[book]).NamedRanges, []
        for name in names.ElementNames:
            defined = names.getByName(name)
            address = (cells := defined.getReferredCells()) and cells.RangeAddress
            place = cells and [self.sheets(book)[address.Sheet], corners(address)]
            found.append([f"'{scope}'!{name}" if scope else name, "=" + defined.Content.replace("~", ","), place])
        return found

    def tables(self, book, sheet):
        return [table for index, *table in self.all_tables(book) if index == self.sheets(book).index(sheet)]

    @remembered
    def all_tables(self, book):
        ranges = self.books[book].DatabaseRanges
        return [
            [t.DataArea.Sheet, t.Name, corners(t.DataArea), t.TotalsRow]
            for t in map(ranges.getByName, ranges.ElementNames)
        ]

    def used(self, book, sheet):
        cursor = self.sheet(book, sheet).createCursor()
        cursor.gotoStartOfUsedArea(False)
        cursor.gotoEndOfUsedArea(True)
        return corners(cursor.RangeAddress)

    def read(self, book, sheet, box):
        cells = self.cells(book, sheet, box)
        return [
            [
                {"error": ERRORS.get(cells.getCellByPosition(c, r).getError(), "#NUM!")} if value is None else value
                for c, value in enumerate(row)
            ]
            for r, row in enumerate(cells.DataArray)
        ]

    def formulas(self, book, sheet, box):
        return self.cells(book, sheet, box).FormulaArray

    def write(self, book, sheet, box, rows):
        """Excel reads a string as if it were typed, and calculates a formula on entry, whatever the mode."""
        is_text = self.number_format(book, sheet, box) == "@"

        def typed(value):
            if not isinstance(value, str) or not value:
                return "" if value in ("", None) else repr(float(value))
            if value.startswith("'"):
                return value
            if is_text or not re.fullmatch(r"=.*|[+-]?\d+\.?\d*(e\d+)?", value):
                return f"'{value}"
            return in_calc(value)

        cells = self.cells(book, sheet, [box[0], box[1], box[0] + len(rows) - 1, box[1] + len(rows[0]) - 1])
        entries = [list(map(typed, row)) for row in rows]
        must_calculate = self.state["calculation"] == "manual" and entries[0][0].startswith("=")
        if must_calculate:
            self.books[book].enableAutomaticCalculation(True)
        cells.FormulaArray = entries
        if must_calculate:
            cells.getDataArray()
            self.books[book].enableAutomaticCalculation(False)

    def number_format(self, book, sheet, box):
        return self.books[book].NumberFormats.getByKey(self.cells(book, sheet, box).NumberFormat).FormatString

    def top(self, book, sheet, box):
        return self.cells(book, sheet, box).Position.Y / PER_POINT

    def clear(self, book, sheet, box=None):
        self.cells(book, sheet, box).merge(False)
        self.cells(book, sheet, box).clearContents(1 | 2 | 4 | 8 | 16 | 32 | 64)

    def copy_cells(self, book, sheet, box, to_book, to_sheet, to_box):
        source, target = self.books[book].CurrentController, self.books[to_book].CurrentController
        if box is None:  # A whole sheet takes long to copy. Its used cells and their sizes come to the same.
            cursor = self.sheet(book, sheet).createCursor()
            cursor.gotoEndOfUsedArea(False)
            box = [1, 1, *corners(cursor.RangeAddress)[2:]]
            old, new = self.cells(book, sheet, box), self.cells(to_book, to_sheet, box)
            for lines, size in (("Columns", "Width"), ("Rows", "Height")):
                for one, other in zip(getattr(old, lines), getattr(new, lines), strict=True):
                    if getattr(one, size) != getattr(other, size):
                        setattr(other, size, getattr(one, size))
        source.select(self.cells(book, sheet, box))
        content = source.getTransferable()
        was_visible = self.visible(to_book, to_sheet)
        self.show_sheet(to_book, to_sheet, True)  # Excel can copy to a hidden sheet.
        target.select(self.cells(to_book, to_sheet, to_box))
        target.insertTransferable(content)
        self.show_sheet(to_book, to_sheet, was_visible)

    def shapes(self, book, sheet, kind="OLE2Shape"):
        return {shape.Name: shape for shape in self.sheet(book, sheet).DrawPage if shape.ShapeType.endswith(kind)}

    def pictures(self, book, sheet):
        return list(self.shapes(book, sheet, "GraphicObjectShape"))

    def add_picture(self, book, sheet, path, box):
        shape = self.books[book].createInstance("com.sun.star.drawing.GraphicObjectShape")
        self.sheet(book, sheet).DrawPage.add(shape)
        source = properties(URL=uno.systemPathToFileUrl(path))
        shape.Graphic = self.create("com.sun.star.graphic.GraphicProvider").queryGraphic(source)
        left, top, width, height = (round(points * PER_POINT) for points in box)
        shape.Position, shape.Size, shape.Name = Point(left, top), Size(width, height), f"Picture {time.time_ns()}"
        return shape.Name

    def rename_picture(self, book, sheet, old, new):
        self.shapes(book, sheet, "GraphicObjectShape")[old].Name = new

    def delete_picture(self, book, sheet, name):
        self.sheet(book, sheet).DrawPage.remove(self.shapes(book, sheet, "GraphicObjectShape")[name])

    def charts(self, book, sheet):
        return list(self.shapes(book, sheet))

    def add_chart(self, book, sheet, name):
        charts, inner = self.sheet(book, sheet).Charts, f"Object {time.time_ns()}"
        charts.addNewByName(
            inner,
            Rectangle(0, 0, 9000, 6000),
            (self.cells(book, sheet, [1, 1, 2, 2]).RangeAddress,),
            True,
            False,
        )
        next(shape for shape in self.shapes(book, sheet).values() if shape.PersistName == inner).Name = name

    def delete_chart(self, book, sheet, name):
        self.sheet(book, sheet).Charts.removeByName(self.shapes(book, sheet)[name].PersistName)

    def place_chart(self, book, sheet, name, side, points):
        shape = self.shapes(book, sheet)[name]
        holder, part = {"left": ("Position", "X"), "top": ("Position", "Y")}.get(side, ("Size", side.title()))
        value = getattr(shape, holder)
        setattr(value, part, round(points * PER_POINT))
        setattr(shape, holder, value)

    def model(self, book, sheet, name):
        return self.shapes(book, sheet)[name].Model

    def plot(self, book, sheet, name):
        return self.model(book, sheet, name).FirstDiagram.CoordinateSystems[0]

    def sequence(self, book, sheet, name, role, box, label_box=None):
        provider = self.model(book, sheet, name).DataProvider
        labelled = self.create("com.sun.star.chart2.data.LabeledDataSequence")
        values = provider.createDataSequenceByRangeRepresentation(self.cells(book, sheet, box).AbsoluteName)
        values.Role = role
        labelled.setValues(values)
        if label_box:
            address = self.cells(book, sheet, label_box).AbsoluteName
            labelled.setLabel(provider.createDataSequenceByRangeRepresentation(address))
        return labelled

    def chart_type(self, book, sheet, name, kind):
        model = self.model(book, sheet, name)
        template = model.ChartTypeManager.createInstance(f"com.sun.star.chart2.template.{TEMPLATES[kind]}")
        kept = [one.DataSequences[-1] for one in self.plot(book, sheet, name).ChartTypes[0].DataSeries]
        template.changeDiagram(model.FirstDiagram)
        self.put_series(book, sheet, name, kept)

    def put_series(self, book, sheet, name, sequences):
        series = [self.create("com.sun.star.chart2.DataSeries") for _ in sequences]
        for one, sequence in zip(series, sequences, strict=True):
            sequence.Values.Role = "values-y"
            one.setData((sequence,))
        self.plot(book, sheet, name).ChartTypes[0].setDataSeries(tuple(series))

    def source_data(self, book, sheet, name, box):
        top, left, bottom, right = box
        columns = [([top + 1, c, bottom, c], [top, c, top, c]) for c in range(left, right + 1)]
        self.put_series(book, sheet, name, [self.sequence(book, sheet, name, "values-y", *c) for c in columns])

    def x_values(self, book, sheet, name, box):
        plot = self.plot(book, sheet, name)
        if "Scatter" in plot.ChartTypes[0].ChartType:
            for series in plot.ChartTypes[0].DataSeries:
                series.setData((self.sequence(book, sheet, name, "values-x", box), series.DataSequences[-1]))
        else:
            axis = plot.getAxisByDimension(0, 0)
            scale = axis.ScaleData
            scale.Categories = self.sequence(book, sheet, name, "categories", box)
            axis.ScaleData = scale

    def series(self, book, sheet, name):
        """The label and the plotted values of each series."""
        series = [one.DataSequences[-1] for one in self.plot(book, sheet, name).ChartTypes[0].DataSeries]
        return [[one.Label.Data[0] if one.Label else None, list(one.Values.Data)] for one in series]

    def colour(self, book, sheet, name, index, rgb):
        self.plot(book, sheet, name).ChartTypes[0].DataSeries[index].Color = (rgb[0] << 16) + (rgb[1] << 8) + rgb[2]

    def marker(self, book, sheet, name, index, points):
        series = self.plot(book, sheet, name).ChartTypes[0].DataSeries[index]
        symbol = series.Symbol
        symbol.Style, symbol.StandardSymbol = uno.Enum("com.sun.star.chart2.SymbolStyle", "STANDARD"), 8
        symbol.Size.Width = symbol.Size.Height = round(points * PER_POINT)
        series.Symbol = symbol

    def title(self, book, sheet, name, text):
        model = self.model(book, sheet, name)
        model.HasMainTitle = True
        model.Title.String = text

    def legend(self, book, sheet, name, position):
        model = self.model(book, sheet, name)
        model.HasLegend = True
        model.Legend.Alignment = uno.Enum("com.sun.star.chart.ChartLegendPosition", position.upper())

    def axis(self, book, sheet, name, letter, settings):
        diagram = self.model(book, sheet, name).Diagram
        if "title" not in settings:
            raise RuntimeError("As Excel does in German, where the format General has another name")
        setattr(diagram, f"Has{letter}AxisTitle", True)
        getattr(diagram, f"{letter}AxisTitle").String = settings["title"]
        axis = getattr(diagram, f"{letter}Axis")
        for ours, theirs in (("minimum_scale", "Min"), ("maximum_scale", "Max"), ("major_unit", "StepMain")):
            if ours in settings:
                setattr(axis, f"Auto{theirs}", settings[ours] is None)
                if settings[ours] is not None:
                    setattr(axis, theirs, float(settings[ours]))


class Errand(unohelper.Base, XCallback):
    def __init__(self, work):
        self.work, self.outcome = work, Future()

    def notify(self, _):
        try:
            self.outcome.set_result(self.work())
        except Exception as error:
            self.outcome.set_exception(error)


def on_main_thread(function, *arguments):
    """On any other, a change to a chart can meet its redrawing, and LibreOffice then crashes."""
    errand = Errand(functools.partial(function, *arguments))
    office.errands.addCallback(errand, None)
    return errand.outcome.result()


class Client(socketserver.StreamRequestHandler):
    def handle(self):
        with contextlib.suppress(ConnectionError):  # Tests kill processes.
            self.serve()

    def serve(self):
        for line in self.rfile:
            command, *arguments = json.loads(line)
            is_excels = command not in ("arrange", "observe", "reset")
            # While a cell is being edited, a call waits on Windows and times out on macOS.
            while is_excels and office.state["editing"] == "waits":
                time.sleep(0.02)
            with lock:
                try:
                    if is_excels and office.state["editing"]:
                        raise RuntimeError("A cell is being edited")
                    office.state["calls"] += is_excels
                    reply = json.dumps({"value": on_main_thread(getattr(office, command), *arguments)})
                except Exception as error:
                    reply = json.dumps({"error": f"{command}: {error!r}"})
                if command in RESHAPING:
                    REMEMBERED.clear()
            self.wfile.write(reply.encode() + b"\n")


office, lock = Office(), threading.Lock()
server = socketserver.ThreadingUnixStreamServer(os.environ["AQUAXL_TEST_OFFICE"], Client)
server.daemon_threads = True
threading.Thread(target=server.serve_forever, daemon=True).start()


def getComponentFactory(*_):
    """What LibreOffice's loader asks of a module."""
