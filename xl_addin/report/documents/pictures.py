"""A document's figures, drawn."""

from xl_addin.report.documents.model import Document, Figure
from xl_addin.report.drawing import charts, maps
from xl_addin.report.drawing.canvas import Drawn, Format
from xl_addin.report.model import Chart


def drawn(document: Document, figure: Figure, kind: Format) -> Drawn:
    if isinstance(figure.shown, Chart):
        return charts.draw(figure.shown, kind)
    assert document.network is not None
    return maps.draw(figure.shown, document.network, kind)
