"""Registers that give words and scores, or that name no tasks."""

import csv

import pytest

import rtcn_bridge
from rtcn_bridge import InputError, NamedBytes
from rtcn_bridge.adapters.tables.risks import read_table
from rtcn_bridge.adapters.tables.spreadsheet import Column, Page, as_xlsx
from tests.adapters.msproject import plans
from tests.support import codes

PLAN = plans.xml(plans.task(1, 10), plans.task(2, 10, 1))
SCALE = """Our scale
Score,Level,Probability,Schedule impact (days),Cost impact
1,Low,0-20%,1-3,1k-3k
2,High,40-60%,10 to 20,20k-40k
"""
IN_NUMBERS = (
    "Risk,Activities,Probability,Min,Most likely,Max,Cost min,Cost most likely,Cost max,Probability after\n"
    "Flood,1,10%,10d,15d,20d,1000,2000,3000,\nStrike,2,50%,1d,2d,3d,20000,30000,40000,10%\n"
)
IN_WORDS = (
    "Risk,Activities,Likelihood,Impact,Cost impact,Residual likelihood\n"
    "Flood,1,low,HIGH,Low,\nStrike,2,High,Low,High,Low\n"
)
IN_SCORES = (
    "Risk,Activities,Probability score,Impact rating,Cost impact,Probability after\n"
    "Flood,1,1,2,1,\nStrike,2,2,1,2,1\n"
)


def summarise(risks):
    result = rtcn_bridge.schedule(PLAN, risks=risks, runs=500, rank=True)
    return result.makespan, result.cost, result.risks


def as_sheet(title, text):
    headings, *rows = list(csv.reader(text.splitlines()))[title == "Scale" :]
    return Page(title, list(map(Column, headings)), rows)


@pytest.mark.parametrize("register", [IN_WORDS, IN_SCORES])
def test_a_scale_gives_what_the_numbers_would(register):
    workbook = as_xlsx([as_sheet("Risks", register), as_sheet("Scale", SCALE)])
    files = [NamedBytes("register.csv", register.encode()), NamedBytes("scale.csv", SCALE.encode())]
    assert summarise(files) == summarise(files[::-1]) == summarise(workbook) == summarise(IN_NUMBERS.encode())
    assert "scale" in codes(read_table(workbook).assumptions)
    with pytest.raises(InputError):
        read_table(register.encode())


def test_days_are_not_taken_for_scores():
    [row] = read_table([b"Risk,Activities,Probability,Delay (days)\nFlood,1,High,2\n", SCALE.encode()]).rows
    assert (row.probability, row.likely.value, row.pessimistic) == (0.5, 2, None)


@pytest.mark.parametrize(
    "scale", [SCALE.replace("High", "Big"), SCALE + "3,low,90%,,\n", SCALE.replace("1-3,", "3-1,")]
)
def test_a_level_that_is_missing_or_unclear_is_refused(scale):
    with pytest.raises(InputError):
        read_table([IN_WORDS.encode(), scale.encode()])


@pytest.mark.parametrize("has_scale", [True, False])
def test_a_template_carries_over_a_register_that_names_no_tasks(has_scale, tmp_path):
    register = IN_WORDS.replace("Activities", "Category").encode()
    with pytest.raises(InputError, match="rtcn template"):
        read_table(register)
    rtcn_bridge.template(
        PLAN, path := tmp_path / "risks.csv", risks=[register, *[SCALE.encode()] * has_scale]
    )
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert [row["note"].partition(";")[0] for row in rows[-2:]] == ["Category: 1", "Category: 2"]
    rows[-2]["task"], rows[-1]["task"] = 1, 2
    filled = summarise([rows, SCALE.encode()])
    assert filled[0] == summarise(IN_NUMBERS.encode())[0] and (filled[1] is not None) == has_scale


def test_our_own_workbook_is_no_risks_table(tmp_path):
    rtcn_bridge.schedule(PLAN, output=tmp_path / "out.xlsx", runs=100)
    with pytest.raises(InputError, match="workbook of results"):
        read_table(tmp_path / "out.xlsx")


def test_open_bands_are_read_and_a_level_that_is_not_used_does_no_harm():
    scale = b"Rating,Probability,Delay\nLow,< 10%,up to 2 weeks\nHigh,>70%,> 3 months\nOdd,seldom,some\n"
    [row] = read_table([b"Risk,Activities,Probability,Impact\nFlood,1,High,Low\n", scale]).rows
    assert (row.probability, *map(str, row.points)) == (0.85, "0w", "1w", "2w")
    with pytest.raises(InputError, match="no upper end"):
        read_table([b"Risk,Activities,Probability,Impact\nFlood,1,Low,High\n", scale])


def test_numbers_stay_numbers_beside_a_scale():
    register = b"Risk,Activities,Probability,Delay,Budget,Cost\nFlood,1,0.5,2,900,900\nFire,2,1,1,900,900\n"
    assert read_table([register, SCALE.encode()]).rows[1].probability == 1
    assert [(str(row.likely), row.has_costs) for row in read_table([register, SCALE.encode()]).rows] == [
        ("2d", False),
        ("1d", False),
    ]


@pytest.mark.parametrize(
    ("heading", "band", "ends"),
    [
        ("Cost", "£50-100k", (5e4, 1e5)),
        ("Cost", "500-2k", (500, 2000)),
        ("Cost", "1M - 5M", (1e6, 5e6)),
        ("Cost (£k)", "5-20", (5e3, 2e4)),
    ],
)
def test_a_band_of_costs(heading, band, ends):
    register = b"Risk,Activities,Probability,Delay,Cost impact\nFlood,1,50%,2,3 - High\n"
    [row] = read_table([register, f"Level,{heading}\nHigh,{band}\n".encode()]).rows
    assert (row.cost_optimistic.value, row.cost_pessimistic.value) == ends


@pytest.mark.parametrize(
    ("heading", "costs", "verdict"),
    [
        ("Cost impact", ("50000", "TBC"), "not_controllable"),
        ("Cost impact (£k)", ("50", "0"), "not_controllable"),
        ("Cost impact", ("50", "TBC"), "undecided"),
        ("Cost impact", ("20k-50k", "0"), "undecided"),
        ("Financial exposure", ("High", "Low"), "undecided"),
        ("Cost impact", ("50", "0"), "controllable"),
    ],
)
def test_no_budget_holds_on_costs_that_were_not_read(heading, costs, verdict):
    register = "Risk,Activities,Probability,Delay,{}\nFlood,1,50%,2,{}\nFire,2,50%,1,{}\n".format(
        heading, *costs
    )
    assert (
        rtcn_bridge.check(PLAN, risks=register.encode(), overhead=100, budget=10_000, runs=1000).verdict
        == verdict
    )
