import io

import openpyxl
from hypothesis import given
from hypothesis import strategies as st

from xl_addin.report import xlsx
from xl_addin.report.layout import CHART_ROWS, lay_out
from xl_addin.report.model import Axis, Chart, Column, Heading, Paragraph, Report, Series, Sheet, Table

PARTS = st.one_of(
    st.just(Heading("Heading")),
    st.integers(1, 200).map(lambda words: Paragraph("word " * words)),
    st.integers(0, 90).map(lambda rows: Table([Column("a")], [["x"]] * rows)),
    st.integers(1, 8).map(lambda lines: Chart("c", "c", Axis("x"), Axis("y"), [1], [Series("s", [1])] * lines)),
)


@given(st.lists(PARTS, min_size=1, max_size=9))
def test_no_page_break_cuts_a_chart_and_no_two_charts_share_data(parts):
    layout = lay_out(Sheet("s", "s", (40, 40), parts))
    columns = []
    for placed in layout.parts:
        if isinstance(placed.part, Chart):
            assert not [row for row in layout.page_breaks if placed.row < row < placed.row + CHART_ROWS]
            columns += range(placed.data_column, placed.data_column + len(placed.part.series) + 1)
    assert len(set(columns)) == len(columns)
    assert min(columns, default=2) >= 2


def test_one_wide_column_is_printed_with_a_narrow_one_so_that_it_shrinks_to_fit():
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx.render(Report("", [Sheet("s", "s", (96,), [])])))).active
    assert ":$B$" in sheet.print_area
    assert sheet.column_dimensions["B"].width < 2
