"""Bad input names its cell and its cure."""

import pytest

import xl_addin
from tests.support.studies import town, workbook

R = ("R", "concentration", 0, 4)


def problems(book, **options):
    with pytest.raises(xl_addin.InputError) as raised:
        xl_addin.check(book, **options)
    return {problem.where: problem.message for problem in raised.value.problems}


@pytest.mark.parametrize(
    ("settings", "where", "words"),
    [
        ({"Objective": "masss"}, "Study!B3", "did you mean mass"),
        ({"Minimum residual (mg/L)": 5}, "Study!B3", "must be below the maximum"),
        ({"Minimum residual (mg/L)": "low"}, "Study!B3", "Enter a number"),
        ({"Minimum residual (psi)": 1}, "Study!A3", "Use mg/L"),
        ({"Minimum residul": 0.3}, "Study!A3", "The nearest is 'Minimum residual (mg/L)'"),
        ({"Check step (min)": 7}, "Study!B3", "do not fit a day"),
        ({"Duration (days)": 0}, "Study!B3", "from 1 to 366"),
        ({"Population": 10, "Elitism": 10}, "Study!B4", "less than the population"),
        ({"Max stations": 0}, "Study!B3", "from 1 to 100"),
        ({"Network file": "nowhere.inp"}, "Study!B2", "was not found"),
        ({"Network file": None}, "Study!B2", "is missing"),
        ({"Study type": "dose"}, "Study!B1", "Enter dosing"),
        ({"Seed": "=MyOwn(1)"}, "Study!B3", "no saved value"),
        ({"Seed": "#REF!"}, "Study!B3", "shows the error #REF!"),
    ],
)
def test_a_bad_setting(tmp_path, settings, where, words):
    ((at, message),) = problems(workbook(tmp_path, settings)).items()
    assert at == where
    assert words in message


@pytest.mark.parametrize(
    ("tables", "where", "words"),
    [
        ({"boosters": []}, "Sheet Boosters", "There is no booster"),
        ({"boosters": [("R1", "mass")]}, "Boosters!A2", "Did you mean 'R'?"),
        ({"boosters": [R, R]}, "Boosters!A3", "already listed at Boosters!A2"),
        ({"boosters": [("R", None, 0, 4)]}, "Boosters!B2", "Type is missing"),
        ({"boosters": [("A", "concentration")]}, "Boosters!B2", "would add nothing"),
        ({"boosters": [("A", "mass", 5, 1)]}, "Boosters!C2", "above Max dose"),
        ({"boosters": [("A", "mass", -1, 1)]}, "Boosters!C2", "0 or more"),
        ({"boosters": [("all", "mass")]}, "Boosters!E2", "Set its Status to candidate"),
        ({"time": [(0, 8), (6, 12)]}, "'Time blocks'!A3", "overlaps 00:00-08:00"),
        ({"time": [(22, 3), (2, 4)]}, "'Time blocks'!A3", "overlaps 22:00-03:00"),
        ({"time": [(0, 25)]}, "'Time blocks'!B2", "a time of day"),
        ({"monitored": [("A", 5)]}, "Monitored!B2", "must be below the maximum"),
        ({"own": [("R", 1, "one", 1, 1)]}, "'Own schedule'!C2", "Enter a number"),
    ],
)
def test_a_bad_table(tmp_path, tables, where, words):
    ((at, message),) = problems(workbook(tmp_path, **tables)).items()
    assert at == where
    assert words in message


def test_every_problem_comes_at_once(tmp_path):
    book = workbook(
        tmp_path,
        {"Objective": "cost", "Seed": -1},
        boosters=[("Z", "mass"), ("A", "gas")],
        time=[(0, "teatime")],
        monitored=[("Y",)],
    )
    places = {
        "Study!B3",
        "Study!B4",
        "Boosters!A2",
        "Boosters!B3",
        "'Time blocks'!B2",
        "Monitored!A2",
        '--set "Sead"',
    }
    assert set(problems(book, settings={"Sead": 1})) == places


def test_a_fault_in_the_network_names_its_line_beside_the_workbooks_own(tmp_path):
    network = town("[PIPES]\nP9 A Nowhere 100 100 100")
    line = network.splitlines().index("P9 A Nowhere 100 100 100") + 1
    assert set(problems(workbook(tmp_path, {"Seed": "x"}, network))) == {"Study!B3", f"town.inp line {line}"}


def test_growth_is_refused_unless_the_workbook_sets_the_decay(tmp_path):
    book = workbook(tmp_path, network=town("[REACTIONS]\nGlobal Bulk 0.5"))
    assert "makes chlorine grow" in problems(book)["Sheet Study"]
    assert xl_addin.check(book, settings={"Bulk decay": 0.5}) == ()


def test_no_decay_is_warned_of(tmp_path):
    (warning,) = xl_addin.check(workbook(tmp_path, {"Bulk decay": 0}))
    assert warning.startswith("Study!B3: Chlorine does not decay")


@pytest.mark.parametrize(
    ("row", "where", "words"),
    [
        (("A", 1, 1, 1, 1), "A2", "not in Boosters"),
        (("R", 1, 1, 1, 1, 1), "F2", "no block 5"),
        (("R", 1, 1), "A2", "3 and 4"),
    ],
)
def test_a_schedule_for_another_study_is_not_compared_and_cannot_be_simulated(tmp_path, row, where, words):
    book = workbook(tmp_path, own=[row])
    result = xl_addin.run(book)
    assert result.data["own"] is None
    assert words in result.warnings[0]
    with pytest.raises(xl_addin.InputError, match=f"'Own schedule'!{where}: .*{words}"):
        xl_addin.simulate(book)


def test_simulating_needs_a_schedule(tmp_path):
    with pytest.raises(xl_addin.InputError, match="no schedule to simulate"):
        xl_addin.simulate(workbook(tmp_path))
