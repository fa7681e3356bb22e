"""Risk registers as people keep them."""

import csv
import io
import pickle

import openpyxl
import pytest

from rtcn_bridge import NamedBytes
from rtcn_bridge.adapters.tables.grid import COLUMNS, read_grid
from rtcn_bridge.adapters.tables.risks import read_with_faults
from rtcn_bridge.adapters.tables.spreadsheet import Column, Page, as_csv
from rtcn_bridge.adapters.tables.template import template
from rtcn_bridge.model.errors import InputError, TableError
from rtcn_bridge.model.plan import ListedRisk, Task
from rtcn_bridge.risks import uncertainty_for
from tests.adapters.tables.test_risks import CLEAN, workbook
from tests.risks.plans import DAY, Listed, days, house
from tests.support import codes, note_with

REGISTER = """Risk ID,Title,Owner,Probability,Min,Most likely,Max,Activities,Probability after,Max after,Mitigation cost
R1,Rock,Ana,40%,2d,4d,9d,Dig,20%,6d,1500
R2,Slow crew,Bo,100%,0.95,1.05,1.25,Pour façade; Roof,,,
R3,Strike,Bo,25%,1d,2d,3d,"2, 5",,,
"""  # noqa: E501
CELLS = list(csv.reader(io.StringIO(REGISTER)))
BODY = REGISTER.partition("\n")[2]
SHORT = "Risk,Activities,Probability,Min,Most likely,Max"


def editable_rows(risks):
    return [dict.fromkeys(COLUMNS, "") | row for row in read_grid(risks).rows]


def read(given, plan=None, spread=0):
    if isinstance(given, str | bytes):
        given = NamedBytes("register", given.encode() if isinstance(given, str) else given)
    return uncertainty_for(plan or house(), spread, read_with_faults(given))


def meaning(found):
    after = found.mitigating(found.register.responses)
    costs = [risk.mitigation_cost for risk in found.register.risks]
    return (
        found.factors,
        found.durations,
        found.crashes,
        after.factors,
        after.durations,
        costs,
        found.unmodelled,
    )


def rows_as_csv(risks):
    """The rows that the page's grid would hold, saved as a file."""
    rows = editable_rows(risks)
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return as_csv(Page("Risks", [Column(key) for key in keys], [[row.get(k) for k in keys] for row in rows]))


def with_columns(headings, cells):
    return "\n".join(f"{row},{cells if i else headings}" for i, row in enumerate(REGISTER.splitlines()))


def test_the_clean_register():
    found = read(REGISTER)
    assert {name: factor.probability for name, factor in found.factors.items()} == {
        "R1 Rock": 0.4,
        "R2 Slow crew": 1,
        "R3 Strike": 0.25,
    }
    assert [days(found, id_) for id_ in "235"] == [(10, 22), (19, 25), (4.75, 9.25)]
    factors = note_with("read_as_factors", found.assumptions)
    assert factors.about["rows"] == [3] and "95% / 105% / 125%" in factors
    assert (found.warnings, found.unmodelled) == ((), ())
    rock, _, strike = found.register.risks
    assert (rock.title, rock.factor, rock.probability_after, rock.mitigation_cost) == (
        "Rock",
        "R1 Rock",
        0.2,
        1500,
    )
    assert (rock.impacts[0].values, rock.impacts[0].values_after) == (("2d", "4d", "9d"), ("2d", "4d", "6d"))
    assert (strike.tasks, found.register.file) == (("2", "5"), "register")


KEPT = {
    "semicolons and decimal commas": "\n".join(
        ";".join(f'"{cell.replace(".", ",")}"' for cell in row) for row in CELLS
    ),
    "under a title": "Cost and schedule risks,,Rev. 3\n\n" + REGISTER,
    "fractions": REGISTER.replace("40%", "0.4").replace("100%", "1").replace("25%", ".25"),
    "an exponent": REGISTER.replace("1500", "1.500E+03"),
    "bare per cent": REGISTER.replace("%", ""),
    "lines in a cell": REGISTER.replace("Pour façade; Roof", '"Pour façade\nRoof"').replace("2, 5", "2 5"),
    "upper-case headings": REGISTER.partition("\n")[0].upper() + "\n" + BODY,
    "long headings": "Ref,Risk name,Risk owner,Pre-mitigation probability (%),Schedule impact - best case,"
    "Schedule impact - ML,Schedule impact - worst case,Affected tasks,Residual probability,"
    "Post-mitigation max,Response cost (€)\n" + BODY,
    "brackets": "#,Name,Owner,Prob. (before),Low,Likely,High,Task,Prob. (after),High (after),"
    "Cost of mitigation\n" + BODY,
    "two header lines": "ID,Title,,Before mitigation,,,,Activities,After mitigation,,Mitigation cost,"
    "Cost impact\n,,Owner,Probability,Min,Most likely,Max,,Probability,Max,,Min,Max\n"
    + BODY.replace("\n", ",10,90\n"),
    "columns of its own": with_columns(
        "Category,Score,Likelihood,Impact,Min (cost),Max cost,P80 cost,Date raised,Status,Type,Mitigation,"
        "Description,Correlation group,Proximity,Priority",
        "Site,12,3,4,100,900,700,2027-01-05,Open,Threat,Survey,Long text,A,2,1",
    ),
    "a closed risk": with_columns("Status", "Open") + "\nR4,Flood,,High,?,,,Gone,,,,Closed",
    "a risk of cost only, and a total": REGISTER + "R4,Prices,Ana,50%,,,,,,,\nTotal,,,,,,,,,,1500\n",
    "a workbook": workbook(CELLS, before=["Risk register"]),
    "beside a list of the tasks": workbook(CELLS, before=["Activity ID", "Activity name"]),
}  # fmt: skip


@pytest.mark.parametrize("how", KEPT)
def test_the_same_register_however_kept(how):
    assert meaning(read(KEPT[how])) == meaning(read(REGISTER))


@pytest.mark.parametrize(
    "table", [*KEPT.values(), CLEAN, "task,likely,P90\nDig,10.125,30"], ids=[*KEPT, "clean", "P90"]
)
def test_editable_rows_and_their_file_mean_the_same(table):
    rows = editable_rows(NamedBytes("register", table.encode() if isinstance(table, str) else table))
    assert meaning(read(rows)) == meaning(read(rows_as_csv(rows))) == meaning(read(table))


@pytest.mark.parametrize("naming", ["Risk", "Risk ID", "Title", "Risk description"])
def test_any_one_column_can_name_a_risk(naming):
    assert list(read(f"{naming},Task,Probability,Delay\nRock,Dig,30%,5").factors) == ["Rock"]


def test_names_with_commas_in_a_list():
    plan = Listed(Task("1", "Cut, bend and fix", DAY), Task("2", "Cut", DAY), Task("3", "Paint", DAY))
    found = read(f'{SHORT}\nLate,"Paint, Cut, bend and fix",50%,1d,2d,3d', plan)
    assert found.register.risks[0].tasks == ("3", "1")


@pytest.mark.parametrize(
    ("cell", "ids"), [("Trade=ROOF", "35"), ("trade: ro*", "35"), ("Trade=ROOF & Area=N; Dig", "52")]
)
def test_tasks_by_activity_code(cell, ids):
    plan = house()
    plan.activity_codes = {"2": {"Area": "N"}, "3": {"Trade": "ROOF"}, "5": {"Trade": "ROOF", "Area": "N"}}
    found = read(f"{SHORT}\nRain,{cell},50%,1d,2d,3d", plan)
    assert (found.register.risks[0].tasks, found.unmodelled) == (tuple(ids), ())


@pytest.mark.parametrize("cells", ["-4d,-2d,-1d,", "-1d,-2d,-4d,", "1d,2d,4d,Opportunity"])
def test_an_opportunity_shortens(cells):
    found = read(f"{SHORT},Type\nEarly,Dig,30%,{cells}")
    assert (days(found, "2"), found.factors["Early"].mean) == ((6, 10), pytest.approx(-0.7 * DAY))


def test_days_on_a_summary_go_to_each_task_with_a_warning():
    found = read(f"{SHORT}\nRain,Groundwork,50%,1d,2d,3d")
    assert [days(found, id_) for id_ in "23"] == [(10, 13), (20, 23)]
    assert "time_on_summary" in codes(found.warnings)


def test_a_table_of_ranges_keeps_its_meaning_beside_a_registers_columns():
    found = read("Risk,Title,Status,task,min,likely,max,probability\nR1,Rock,Closed,Dig,0.95,1.05,1.25,100%")
    assert (days(found, "2"), found.unmodelled) == ((0.95, 1.25), ())
    assert {"read_as_days", "read_as_durations"} <= {*codes(found.warnings)}


def test_chances_that_were_not_read_withhold_a_yes():
    unmodelled = read("Risk,Task,Chance of occurrence,Max\nRock,Dig,30%,15").unmodelled
    assert codes(unmodelled) == ["unread_probability"]


def test_a_register_on_another_sheet_is_read_too():
    book = openpyxl.load_workbook(io.BytesIO(workbook(CELLS, before=["task", "max"])))
    book["Cover"].append(["Dig", 15])
    book.save(data := io.BytesIO())
    impacts = [impact for risk in read(data.getvalue()).register.risks for impact in risk.impacts]
    assert {impact.table for impact in impacts} == {"the sheet 'Cover'", "the sheet 'Sheet'"}


REFUSED = {
    "'High' is a word": "Rock,Dig,High,1d,2d,3d",
    "'10-30%' is a word or a band": "Rock,Dig,10-30%,1d,2d,3d",
    "3% or a score": "Rock,Dig,3,1d,2d,3d",
    "1% or 100%": "Rock,Dig,1,1d,2d,3d\nRain,Dig,30,1d,2d,3d",
    "0.95 days or 95%": "Rock,Dig,30%,0.95,1.05,1.25",
    "10% of the planned duration, or a change": "Rock,Dig,30%,10%,20%,30%",
    "names no risk": "Rock,Dig,30%,1d,2d,3d\n,Roof,20%,1d,2d,3d",
    "has one probability": "Rock,Dig,30%,1d,2d,3d\nRock,Roof,40%,1d,2d,3d",
    "no task matches 'Rof'": "Rock,Dig; Rof,30%,1d,2d,3d",
    "names no task": "Rock,,30%,1d,2d,3d",
    "do not rise": "Rock,Dig,30%,1d,2d,3d\nRock,Roof,,1d,9d,3d",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_doubtful_cell_is_refused_and_stays_so_in_the_grid(cause):
    table = f"{SHORT}\n{REFUSED[cause]}".encode()
    with pytest.raises(TableError, match=cause):
        read(table)
    with pytest.raises(TableError):
        read(editable_rows(table))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Risk,Activities,Probability,Impact\nRock,Dig,30%,4", "days or a score"),
        ("Risk;Activities;Max;Max after;Mitigation cost\nRock;Dig;2.5d;1d;15.000", "could be 15000 or 15"),
        ("task,name,max,probability\n2,Dig,15,\n5,Roof,9,30%", "probability but no driver"),
        ("task,title,max,driver,probability\n5,Roof,9,,30%", "probability but no driver"),
        ("id,task,max,crash_limt\n1,Dig,15,2", "Did you mean 'crash_limit'"),
        ("Risk,Activities,Probabilty,Min,Max\nRock,Dig,30%,4,5", "Did you mean 'probability'"),
        ("Risk,Activities,Probability,Min,Pesimistic\nRock,Dig,30%,4,5", "Did you mean 'pessimistic'"),
        ("Risk,Activities,Probability,Max,Max\nRock,Dig,30%,4,5", "both give 'pessimistic'"),
        ("Risk,Activities,Probability,Max (cost)\nRock,Dig,30%,4000", "A register needs"),
    ],
)
def test_a_doubtful_column_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        read(table)


def test_all_bad_cells_come_at_once():
    rows = [
        {"task": "Dig", "optimistic": "soon", "law": "bell"},
        {},
        {"task": "Rof", "pessimistic": "x"},
        {"task": "Roof", "optimistic": 9, "pessimistic": 6},
        {"task": "3", "driver": "Rain", "likely": 5, "pessimistic": 9, "pessimistic_after": 2},
    ]
    with pytest.raises(TableError, match=r"^the risks table: 6 cells need mending") as caught:
        read(rows)
    assert sorted((cell.row, cell.column) for cell in pickle.loads(pickle.dumps(caught.value)).cells) == [
        (1, "law"),
        (1, "optimistic"),
        (3, "pessimistic"),
        (3, "task"),
        (4, "pessimistic"),
        (5, "pessimistic_after"),
    ]


def test_a_plans_own_risks_are_named_until_the_template_is_filled():
    plan = house()
    plan.listed_risks = (ListedRisk("R1", "Rock", ("2", "5"), probability="H"), ListedRisk("R2", "Rain", ()))
    rows = editable_rows(template(plan, ".csv"))
    assert read(rows, plan) == uncertainty_for(plan, 0)
    assert "“R1 Rock”, “R2 Rain”" in note_with("unused_plan_risks", read(rows, plan).warnings)
    rows[-2] |= {"probability": "30%", "likely": "2d"}
    found = read(rows, plan)
    assert found.register.risks[0].tasks == ("2", "5")
    assert note_with("unused_plan_risks", found.warnings).about["subjects"] == ["“R2 Rain”"]
