"""Where a study's inputs may stand in a workbook."""

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import xl_addin
from tests.support import cells
from tests.support.studies import ROOT, WORKBOOKS, edit, workbook
from xl_addin.studies.dosing import form
from xl_addin.studies.registry import load
from xl_addin.workbook.saved import SavedBook


def study(path):
    return load(SavedBook(path), {}).study


def bind(book, name, reference):
    book.defined_names[name] = DefinedName(name, attr_text=reference)


def test_labels_match_whatever_their_case_spacing_and_unit(tmp_path):
    settings = study(workbook(tmp_path, {"  MINIMUM  residual (ug/L):": 300, "Ask the lab about this": None})).settings
    assert settings[form.MINIMUM] == pytest.approx(0.3)


def test_a_binding_wins_over_position_and_says_so(tmp_path):
    def change(book):
        sheet = book.create_sheet("Our model")
        sheet["F2"] = 0.35
        for row, values in enumerate([("Type", "Node"), ("mass", "B"), ("mass", "C")], 9):
            sheet.cell(row, 3, values[0]), sheet.cell(row, 4, values[1])
        bind(book, "Aqua_Minimum_residual", "'Our model'!$F$2")
        bind(book, "Aqua_Boosters", "'Our model'!$C$9:$D$11")

    read = study(edit(workbook(tmp_path, {"Minimum residual": 0.25}), change))
    assert read.settings[form.MINIMUM] == 0.35
    assert [booster.node.name for booster in read.boosters] == ["B", "C"]
    assert "Study!B3: This Minimum residual is not used" in read.warnings[0]


def test_a_broken_binding_is_not_taken_for_a_blank(tmp_path):
    book = edit(workbook(tmp_path), lambda book: bind(book, "Aqua_Maximum_residual", "#REF!"))
    with pytest.raises(xl_addin.InputError, match="Name Manager"):
        xl_addin.check(book)


def test_a_table_may_have_a_title_gaps_and_remarks(tmp_path):
    def change(book):
        sheet = book.create_sheet("monitored")
        for row in (
            ["Sampling points"],
            [],
            [None, "maximum", "NODE"],
            [None, 2, "A"],
            [],
            [None, None, "D"],
        ):
            sheet.append(row)

    monitored = study(edit(workbook(tmp_path), change)).monitored
    assert [(one.node.name, one.high_mg_per_l) for one in monitored] == [("A", 2), ("D", 4)]


def test_a_misspelt_column_is_not_passed_over(tmp_path):
    book = edit(workbook(tmp_path), lambda book: book["Boosters"].cell(1, 4, "Maximum dose"))
    with pytest.raises(xl_addin.InputError, match=r"Boosters!D1: .* Did you mean 'Max dose'"):
        xl_addin.check(book)


def test_a_header_in_the_wrong_unit_is_refused(tmp_path):
    book = edit(workbook(tmp_path), lambda book: book["Boosters"].cell(1, 4, "Max dose (mg/min)"))
    with pytest.raises(xl_addin.InputError, match="doses in mg/L"):
        xl_addin.check(book)


def test_the_template_binds_explains_and_offers_choices_for_every_setting():
    book = openpyxl.load_workbook(ROOT / "templates" / "dosing.xlsx")
    for setting in form.FORM.settings:
        ((sheet, address),) = book.defined_names[f"Aqua_{setting.name.replace(' ', '_')}"].destinations
        cell = book[sheet][address]
        assert (cell.offset(0, -1).value, cell.offset(0, 2).value) == (setting.label, setting.help)
        rules = [rule.formula1 for rule in book[sheet].data_validations.dataValidation if cell.coordinate in rule]
        assert not hasattr(setting.kind, "options") or rules == [f'"{",".join(setting.kind.options)}"']


def test_a_workbook_of_format_1_still_opens():
    book = SavedBook(ROOT / "tests" / "saved" / "dosing_1.xlsx")
    read = load(book, {"Network file": WORKBOOKS / "cherry_hill.inp"}).study
    assert (read.settings[form.DURATION], read.settings[form.CHECK_STEP], read.warnings) == (14, 60, ())
    assert [(b.name, b.node.name, b.kind, b.max_dose) for b in read.boosters][-1] == ("F", "25", "mass", 800)
    assert (len(read.blocks), len(read.monitored), sum(read.own.doses)) == (4, 32, pytest.approx(4412.84))


def test_a_unit_in_a_cell_of_its_own_is_used(tmp_path):
    book = edit(workbook(tmp_path, {"Wall decay": 1}), lambda book: book["Study"].cell(3, 3, "ft/day"))
    assert study(book).settings[form.WALL_DECAY] == pytest.approx(0.3048)


def test_a_clock_column_may_be_in_minutes(tmp_path):
    book = edit(
        workbook(tmp_path, time=[(0, 20), (20, 1440)]), lambda book: book["Time blocks"].cell(1, 2, "End (min)")
    )
    edit(book, lambda book: book["Time blocks"].cell(1, 1, "Start (min)"))
    assert study(book).blocks == study(workbook(tmp_path, time=[(0, "0:20"), ("0:20", 24)])).blocks


def test_a_value_that_is_not_beside_its_label_is_not_passed_over(tmp_path):
    book = edit(workbook(tmp_path, {"Objective": None}), lambda book: book["Study"].cell(3, 3, "deviation"))
    with pytest.raises(xl_addin.InputError, match="Study!C3: Objective: move this value to Study!B3"):
        xl_addin.check(book)


@pytest.mark.parametrize(
    ("inputs", "change", "words"),
    [
        ({"time": [(0, 6.3), ("6:18", 24)]}, bool, "6.3 is read as hours, which is 06:18"),
        ({"settings": {"Max evaluations": "20.000"}}, bool, "Study!B3: The point in the text '20.000'"),
        ({"settings": {"Network file": "D:\\work\\town.inp"}}, bool, "town.inp is used"),
        ({"monitored": [("A", 0.3)]}, lambda book: book["Monitored"].merge_cells("B2:C2"), "B2:C2: These cells"),
        ({}, lambda book: book["Study"].append([3, "Minimum residuel", 0.3]), "Did you mean 'Minimum residual"),
    ],
)
def test_what_may_have_been_meant_otherwise_gives_a_warning(tmp_path, inputs, change, words):
    assert words in " ".join(xl_addin.check(edit(workbook(tmp_path, **inputs), change)))


@pytest.mark.parametrize(("labels", "values"), [(1, 3), (2, 1)])
def test_values_may_have_a_column_of_their_own(tmp_path, labels, values):
    def change(book):
        for n, (label, value) in enumerate(list(book["Study"].values), 1):
            book["Study"].cell(n, 1).value = book["Study"].cell(n, 2).value = None
            book["Study"].cell(n, labels, label), book["Study"].cell(n, values, value)

    assert study(edit(workbook(tmp_path, {"Objective": "deviation"}), change)).settings[form.OBJECTIVE] == "deviation"
    with pytest.raises(xl_addin.InputError, match="'Objectiv' is not a setting"):
        xl_addin.check(edit(workbook(tmp_path, {"Objectiv": "deviation"}), change))


@pytest.mark.parametrize(
    ("values", "words"),
    [("0,5, 1,5", "4 values: 0; 5; 1; 5"), ("1\u060c 2", "1 value"), ("1 2 3", "1 value")]
    + [(clear, "") for clear in ("0,5; 1,5", "1,2,3", "1, 2, 3", "cast iron, steel")],
)
def test_a_genes_values_that_may_be_split_wrongly_give_a_warning(tmp_path, values, words):
    warnings = xl_addin.check(cells.workbook(tmp_path, genes=[("Model!A1", "choice", None, None, values)]))
    assert [f"Genes!E2: This is read as {words}" in one for one in warnings if "Genes!E2" in one] == [True] * bool(
        words
    )
