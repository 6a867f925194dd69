"""Reading reports back, with none of the code that wrote them."""

import csv
import re

import docx
import lxml.html
import openpyxl
import pypdfium2
from PIL import Image

PERSIAN = "\u0622\u0628\u200c\u0631\u0633\u0627\u0646\u06cc \u0645\u0634\u0647\u062f"
MARKUP = "=1+1 <b>&amp;</script> #lorem(9) $x^$ *a*"


def logo(path):
    Image.new("RGB", (300, 100), "teal").save(path)
    return path


def words(element):
    """Of a Word paragraph or cell, with the values of its fields."""
    return "".join(node.text or "" for node in element.iter("{*}t"))


def word_tables(path):
    """The rows of each table, under its caption."""
    tables = docx.Document(path).tables
    return {words(one._tbl.getprevious()): [list(map(words, row.tc_lst)) for row in one._tbl.tr_lst] for one in tables}


def word_text(path):
    return "\n".join(map(words, docx.Document(path).element.body.iter("{*}p")))


def page(path):
    return lxml.html.fromstring(path.read_text(encoding="utf-8"))


def page_tables(path):
    return {
        one.find("caption").text_content(): [[cell.text_content() for cell in row] for row in one.iter("tr")]
        for one in page(path).iter("table")
    }


def pdf_pages(path):
    with pypdfium2.PdfDocument(path) as document:
        return [" ".join(one.get_textpage().get_text_range().replace("\ufffe", "-").split()) for one in document]


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))


def rounds_to(text, value):
    """Whether a number is this text, to the digits that the text has."""
    digits, exponent, percent = re.fullmatch(r"(-?[\d.]+)(?:E([+-]\d+))?(%?)", text.replace(",", "")).groups()
    scale = 10.0 ** int(exponent or 0) / (100 if percent else 1)
    return abs(float(digits) * scale - value) <= 0.500001 * 10.0 ** -len(digits.partition(".")[2]) * scale


def sheets(path):
    """The rows of each result sheet, as they were last calculated, without the data beside them."""
    for cells in openpyxl.load_workbook(path, data_only=True):
        yield [[cell.value for cell in row] for row in cells[cells.print_area.rpartition("!")[2]]]
