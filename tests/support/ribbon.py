"""An engineer at the ribbon. A click goes through the ribbon's XML, the built VBA and its command line to Python."""

import time
import zipfile
from types import SimpleNamespace
from xml.etree import ElementTree

import psutil

from tests.support import vba
from xl_addin.excel.addin.build import RIBBON_PART
from xl_addin.runs.run import Run


def buttons(xlam):
    with zipfile.ZipFile(xlam) as archive:
        root = ElementTree.fromstring(archive.read(RIBBON_PART))
    return [element.attrib for element in root.iter() if element.tag.endswith("}button")]


def wait(until, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := until()):
        assert time.monotonic() < deadline, "It did not happen in time"
        time.sleep(0.1)
    return found


def put(book, name, value):
    book.names[f"Aqua_{name}"].refers_to_range.value = value


def contents(book, names):
    return {name: book.sheets[name].used_range.value for name in names}


def sheet_names(book):
    return [sheet.name for sheet in book.sheets]


def log_rows(book):
    return [row for row in book.sheets["Run log"].range("A5:H30").value if row[0]]


class Ribbon:
    def __init__(self, app, xlam):
        self.app, self.buttons = app, {button["label"]: button for button in buttons(xlam)}
        self.addin = app.impl.addin = vba.Addin(xlam)
        self.addin.active = self._active
        self.addin.on_shell = lambda command: exec(vba.python_in(command), {})

    def _active(self):
        book = self.app.books.active
        book.set_mock_caller()
        return SimpleNamespace(name=book.name, sheet=book.sheets.active.name, selection=self.app.selection.address)

    def arrange(self, name, value):
        self.app.impl.call("arrange", name, value)

    def observe(self, name):
        return self.app.impl.call("observe", name)

    def click(self, label, *files):
        """Returns what was said."""
        self.arrange("alerts", [])
        self.addin.answers = [str(file) for file in files]
        self.addin.press(self.buttons[label]["onAction"], self.buttons[label].get("tag", ""))
        return self.said()

    def said(self):
        return "\n".join(self.observe("alerts"))

    def finish(self):
        """Waits for every process that a click has started, and returns what was said."""
        while ours := list(filter(_is_ours, psutil.Process().children())):
            wait(lambda: not any(map(_is_ours, ours)))
        return self.said()

    def run(self, label):
        self.click(label)
        return self.finish()

    def searching(self):
        """The run, once it has found something."""
        (run,) = Run.all()
        wait(lambda: (news := run.news()) and news.stage == "Searching" and len(news.points) > 2)
        return run

    def settings(self):
        names = ("calculation", "screen_updating", "display_alerts", "enable_events", "status_bar")
        return [self.observe(name) for name in names]


def _is_ours(process):
    try:
        return any(part.startswith("xl_addin.") for part in process.cmdline())
    except psutil.Error:
        return False
