"""Workbooks of labels and headers alone."""

import openpyxl


def plain_workbook(folder, settings, headers, tables, book=None):
    """``headers`` go by the name of their table, and ``tables`` by its first word. ``book`` has any other sheets."""
    if book is None:
        (book := openpyxl.Workbook()).remove(book.active)
    filled = {name: [head, *rows] for name, head in headers.items() if (rows := tables.get(name.split()[0].lower()))}
    for name, rows in {"Study": settings.items(), **filled}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "study.xlsx")
    return folder / "study.xlsx"
