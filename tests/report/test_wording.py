import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.documents import PERSIAN, rounds_to
from xl_addin.report.documents import grids
from xl_addin.report.model import Column, Marked, Table
from xl_addin.report.wording import shown

FORMATS = ("General", "0", "#,##0", "#,##0.000", "0.00#", "0.0%", "0.00000%", "0.00E+00")


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (1234.5, "#,##0", "1,235"),
        (2.675, "0.00", "2.68"),
        (-0.0004, "0.000", "0.000"),
        (0.2, "0.00#", "0.20"),
        (0.125, "0.00#", "0.125"),
        (0.50625, "0.0%", "50.6%"),
        (0.000123, "0.00E+00", "1.23E-04"),
        (1e-6, "General", "0.000001"),
        (360000.0, "General", "360000"),
        (float("nan"), "0", ""),
        ("007", "0.0", "007"),
        ("a\x07b\u202e", None, "a b "),
        (f"At node {PERSIAN}, 06:00", None, f"At node {PERSIAN}\u200e, 06:00"),
    ],
)
def test_values_read_as_they_do_in_excel(value, number_format, text):
    assert shown(value, number_format) == text


@given(st.floats(-1e6, 1e6).filter(lambda value: not 0 < abs(value) < 1e-200), st.sampled_from(FORMATS))
def test_a_figure_is_its_value_to_the_digits_shown(value, number_format):
    assert rounds_to(shown(value, number_format), value)


@given(st.integers(1, 40), st.integers(1, 90), st.integers(0, 89))
def test_a_table_on_a_page_keeps_every_column_and_any_row_that_fails(width, height, failing):
    rows = [[f"Node {n}", *[Marked(n, "bad") if n == failing % height else n] * width] for n in range(height)]
    table = Table([Column("Node"), *(Column(f"Block {n}", "0.000") for n in range(width))], rows)
    pieces = grids.across_pages(grids.grid(table, "Caption", 45, "a.csv"))
    assert [header for piece in pieces for header in piece.headers[1:]] == [one.header for one in table.columns[1:]]
    for piece in pieces:
        assert len(piece.headers) < 13
        assert sum(piece.shares) <= 1.000001
        assert [row[0].text for row in piece.rows if row[1].tone == "bad"] == [f"Node {failing % height}"]
    assert ("a.csv" in pieces[-1].note) == (height > 45)
