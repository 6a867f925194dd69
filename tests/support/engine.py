"""An xlwings engine over LibreOffice, with as much of xlwings' back-end interface as AquaXL uses."""

import contextlib
import json
import re
import socket
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import xlwings
from openpyxl.utils.cell import range_boundaries
from xlsxwriter.utility import xl_range_abs

_NA = -2146826246  # as Windows gives it


class Items(list):
    def __call__(self, key):
        if isinstance(key, int):
            return self[key - 1]
        return {item.name.casefold(): item for item in self}[key.casefold()]

    def __contains__(self, name):
        return any(item.name == name for item in self)

    def snapshot(self):
        return [(item.name, item) for item in self]


class Engine:
    name, type = "excel", "desktop"  # the name under which xlwings looks for converters

    def __init__(self, address):
        self.app = App(self, address)

    @property
    def apps(self):
        return Items([self.app] * self.app.call("observe", "running"))

    @staticmethod
    def clean_value_data(data, datetime_builder, empty_as, number_builder, err_to_str):
        def clean(value):
            if isinstance(value, dict):
                if value["error"] == "#SPILL!":  # xlwings does not know it, and on Windows gives its code.
                    return -2146826243 if err_to_str else None
                return value["error"] if err_to_str else None
            return empty_as if value == "" else value

        return [[clean(value) for value in row] for row in data]

    @staticmethod
    def prepare_xl_data_element(value, options):
        return "" if value is None else value


def _apple(value):
    return SimpleNamespace(get=lambda: value)


def _setting(name):
    return property(lambda self: self.call("get", name), lambda self, value: self.call("set", name, value))


class App:
    pid, version, startup_path = 1, "16.0", "none"
    screen_updating, display_alerts, enable_events, calculation, status_bar = map(
        _setting, ("screen_updating", "display_alerts", "enable_events", "calculation", "status_bar")
    )
    interactive = _setting("interactive")
    addin = None  # what runs its VBA

    def __init__(self, engine, address):
        self.engine = engine
        with socket.socket(socket.AF_UNIX) as line:
            line.connect(address)
            self.line = line.makefile("rw")

    def call(self, *command):
        print(json.dumps(command), file=self.line, flush=True)
        reply = json.loads(self.line.readline())
        if "error" in reply:
            raise RuntimeError(reply["error"])
        return reply["value"]

    @property
    def books(self):
        books = Books(Book(self, key) for key in self.call("open_books"))
        books.app = self
        return books

    @property
    def selection(self):
        book = self.books.active
        return Range(book.sheets.active, book.call("selection"))

    def alert(self, prompt, *_):
        return self.call("alert", prompt)

    def calculate(self):
        self.call("calculate")

    api = property(lambda self: self)

    def Evaluate(self, formula):
        book, sheet, cells = re.fullmatch(r"COUNTA\('\[(.+)\](.+)'!([$:\w]+)\)", formula).groups()
        return self.books(book).call("count_filled", sheet, cells)

    def evaluate(self, name):
        return self.Evaluate(name)

    def run(self, macro, arguments):
        book, _, name = macro.rpartition("!")
        if quoted := re.fullmatch(r"'((?:[^']|'')+\.xlsx)'", book):
            return self.books(quoted[1].replace("''", "'")).call("run_macro", name)
        return self.addin.run(macro, *arguments)

    def activate(self, steal_focus=False):
        """There is no window to bring forward."""


class Books(Items):
    active = property(lambda self: Book(self.app, self.app.call("active_book")))

    def __call__(self, key):
        """As in Excel, an add-in is found by its name, but is not listed."""
        return Book(self.app, None) if self.app.addin and key == "aquaxl.xlam" else super().__call__(key)

    def open(self, fullname, *_):
        return Book(self.app, self.app.call("open", fullname))


class Sheets(Items):
    active = property(lambda self: Sheet(self[0].book, self[0].book.call("active")))


class Book:
    def __init__(self, app, key):
        self.app, self.key = app, key

    def call(self, command, *arguments):
        return self.app.call(command, self.key, *arguments)

    fullname = property(lambda self: self.call("path"))
    name = property(lambda self: Path(self.fullname).name)

    @property
    def api(self):
        name = self.fullname
        return SimpleNamespace(FullName=name, full_name=_apple(name), SaveCopyAs=lambda path: self.call("save", path))

    @property
    def sheets(self):
        return Sheets(Sheet(self, name) for name in self.call("sheets"))

    @property
    def names(self):
        names = Names(Name(self, *name) for name in self.call("names", None))
        names.book = self
        return names

    def activate(self):
        self.call("activate_book")

    def save(self, path=None, password=None):
        self.call("save", path or self.fullname)
        self.call("rename_book", path or self.fullname)

    def close(self):
        self.call("close")


class Names(Items):
    def add(self, name, refers_to):
        self.book.call("define", name, refers_to)


class Name:
    def __init__(self, book, name, refers_to, place):
        self.book, self.name, self.formula, self.place = book, name, refers_to, place

    refers_to = property(lambda self: self.formula, lambda self, formula: self.book.call("define", self.name, formula))

    @property
    def refers_to_range(self):
        if not self.place:
            raise RuntimeError("The name is not a range")
        return Range(Sheet(self.book, self.place[0]), self.place[1])


class Sheet:
    def __init__(self, book, name):
        self.book, self._name = book, name

    def call(self, command, *arguments):
        return self.book.call(command, self.name, *arguments)

    @property
    def name(self):
        return self._name

    @name.setter
    def name(self, name):
        self.call("rename", name)
        self._name = name

    cells = property(lambda self: Range(self, None))
    used_range = property(lambda self: Range(self, self.call("used")))
    visible = property(lambda self: self.call("visible"), lambda self, shown: self.call("show_sheet", shown))
    names = property(lambda self: Items(Name(self.book, *name) for name in self.call("names")))
    page_setup = property(lambda self: PageSetup(self))

    @property
    def tables(self):
        return Items(Table(self, *row) for row in self.call("tables"))

    @property
    def charts(self):
        charts = Charts(Chart(self, name) for name in self.call("charts"))
        charts.sheet = self
        return charts

    @property
    def pictures(self):
        pictures = Pictures(Picture(self, name) for name in self.call("pictures"))
        pictures.parent = self
        return pictures

    def range(self, first, last=None):
        if isinstance(first, Range):
            return Range(self, [*first.box[:2], *last.box[2:]])
        return Range(self, box_of(first) if isinstance(first, str) else [*first, *(last or first)])

    def copy(self, before, after):
        self.call("copy_sheet", after.book.key, after.book.call("sheets").index(after.name) + 1)

    def clear(self):
        self.call("clear")

    def activate(self):
        self.call("activate")

    def delete(self):
        self.call("delete_sheet")


class Table:
    def __init__(self, sheet, name, box, totals):
        self.sheet, self._name, self.range, self.show_totals = sheet, name, Range(sheet, box), totals

    name = property(lambda self: self._name, lambda self, name: self.sheet.call("rename_table", self._name, name))


def box_of(address):
    left, top, right, bottom = range_boundaries(address)
    return [top, left, bottom, right]


class PageSetup:
    def __init__(self, sheet):
        self.sheet = sheet

    print_area = property(None, lambda self, address: self.sheet.call("print_area", box_of(address)))


class Range:
    api = property(lambda self: self)
    string_value = property(
        lambda self: _apple([v["error"] if isinstance(v, dict) else str(v) for v in self.raw_value[0]])
    )
    Value2 = property(lambda self: [[_NA if isinstance(v, dict) else v for v in row] for row in self.raw_value])
    max_cells_per_read = max_cells_per_write = None

    def __init__(self, sheet, box):
        self.sheet, self.box = sheet, box

    row = property(lambda self: self.box[0])
    column = property(lambda self: self.box[1])
    shape = property(lambda self: (self.box[2] - self.box[0] + 1, self.box[3] - self.box[1] + 1))
    top = property(lambda self: self.sheet.call("top", self.box))
    number_format = property(lambda self: self.sheet.call("number_format", self.box))

    @property
    def raw_value(self):
        return self.sheet.call("read", self.box)

    @raw_value.setter
    def raw_value(self, rows):
        self.sheet.call("write", self.box, rows if isinstance(rows, list) else [[rows]])

    @property
    def formula(self):
        return self.sheet.call("formulas", self.box)

    @formula.setter
    def formula(self, rows):
        addin = self.sheet.book.app.addin
        self.raw_value = addin.calculated(rows, self) if addin and "AQ_" in rows else rows

    address = property(lambda self: xl_range_abs(*(n - 1 for n in self.box)))
    row_height = property(None, lambda self, points: self.sheet.call("row_height", self.box, points))
    merge_area = property(lambda self: Range(self.sheet, self.sheet.call("merge_area", self.box)))
    merge_cells = property(lambda self: self.sheet.call("has_merges", self.box))
    data_validation = property(lambda self: self)

    def set_list(self, source, in_cell_dropdown):
        self.sheet.call("offer", self.box, source.sheet.name, source.box)

    def select(self):
        self.sheet.call("select", self.box)

    def clear(self):
        self.sheet.call("clear", self.box)

    def __bool__(self):
        return True

    def __len__(self):
        if self.box is None:
            raise OverflowError("As Range.Count does in Excel, for a whole sheet")
        return self.shape[0] * self.shape[1]

    def __call__(self, row, column):
        return self.sheet.range((self.row + row - 1, self.column + column - 1))

    def copy(self, destination):
        assert destination  # which xlwings tests too, and so counts it
        target = destination.impl
        self.sheet.call("copy_cells", self.box, target.sheet.book.key, target.sheet.name, target.box)


class Charts(Items):
    def add(self, *_, name, **__):
        self.sheet.call("add_chart", name)
        return Chart(self.sheet, name)


class Pictures(Items):
    def add(self, filename, link_to_file, save_with_document, left, top, width, height, anchor):
        assert save_with_document and not link_to_file
        return Picture(self.parent, self.parent.call("add_picture", filename, [left, top, width, height]))


class Picture:
    def __init__(self, sheet, name):
        self.parent, self._name = sheet, name

    name = property(lambda self: self._name, lambda self, name: self.parent.call("rename_picture", self._name, name))

    def delete(self):
        self.parent.call("delete_picture", self.name)


def _side(side):
    return property(None, lambda self, points: self.call("place_chart", side, points))


class Chart:
    def __init__(self, sheet, name):
        self.sheet, self.name = sheet, name

    def call(self, command, *arguments):
        return self.sheet.call(command, self.name, *arguments)

    left, top, width, height = map(_side, ("left", "top", "width", "height"))
    title = property(None, lambda self, text: self.call("title", text))
    chart_type = property(None, lambda self, kind: self.call("chart_type", kind))
    legend = property(lambda self: Part(self, None))
    category_axis = property(lambda self: Part(self, "X"))
    value_axis = property(lambda self: Part(self, "Y"))
    series = property(lambda self: Items(Part(self, n) for n in range(len(self.call("series")))))

    def set_source_data(self, source, plot_by):
        assert plot_by == "columns"
        self.call("source_data", source.box)

    def set_x_axis_values(self, source):
        self.call("x_values", source.box)

    def delete(self):
        self.call("delete_chart")


class Part:
    """A chart's legend, one of its axes, or one of its series."""

    def __init__(self, chart, which):
        self.chart, self.which = chart, which

    position = property(None, lambda self, position: self.chart.call("legend", position))
    title = property(None, lambda self, text: self.set(title=text))

    def set(self, **settings):
        given = {key: v for key, v in settings.items() if isinstance(v, str | int | float | tuple | None)}
        if "marker_size" in given:
            self.chart.call("marker", self.which, given["marker_size"])
        elif isinstance(self.which, int):
            self.chart.call("colour", self.which, *given.values())
        else:
            self.chart.call("axis", self.which, given)


def register(address):
    """Makes the LibreOffice at this address the Excel that xlwings finds."""
    engine = xlwings.Engine(impl=Engine(address))
    xlwings.engines.add(engine)
    xlwings.engines.active = engine
    return engine


@contextlib.contextmanager
def excel(address):
    """Yields an application with no workbook open."""
    before, engine = xlwings.engines.active, register(address)
    try:
        yield engine.apps.active
    finally:
        engine.impl.app.call("reset")
        engine.impl.app.line.close()
        with contextlib.suppress(AttributeError):
            del xlwings.Book._mock_caller
        xlwings.engines.engines.remove(engine)
        del xlwings.engines.engines_by_name[engine.name]
        xlwings.engines.active = before


def open_as_caller(app, path):
    book = app.books.open(path)
    book.set_mock_caller()
    return book


def calls_in_write_back(app):
    """Runs the macro, and counts the calls to Excel that bring its results into the workbook."""
    import xl_addin
    from xl_addin.excel import delivery

    write, counts = delivery.write, []

    def counted(*arguments):
        before = app.impl.call("observe", "calls")
        first = write(*arguments)
        counts.append(app.impl.call("observe", "calls") - before)
        return first

    with mock.patch.object(delivery, "write", counted):
        xl_addin.optimize()
    return counts[0]
