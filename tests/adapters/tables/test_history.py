from datetime import date, timedelta

import pytest
from openpyxl import Workbook

from rtcn_bridge import InputError
from rtcn_bridge.adapters.tables.history import history_table, read_history
from rtcn_bridge.model.lessons import PastProject
from rtcn_bridge.risks.experience import Overruns
from tests.support import note_with

PAST = [PastProject(f"Café {n}", 100, actual) for n, actual in enumerate((95, 100, 110, 125, 160))]
START = date(2024, 2, 3)
DATED = [(p.name, START, START + timedelta(p.planned), START + timedelta(p.actual)) for p in PAST]


def figures(view):
    return pytest.approx((view.projects, view.middle, view.above, view.below))


RIGHT = figures(Overruns.of(PAST, ""))


def read(tmp_path, header, rows, encoding="utf-8"):
    (tmp_path / "past.csv").write_text("\n".join([header, *rows]), encoding)
    return read_history(tmp_path / "past.csv")


def durations(line="{},{:g},{:g}"):
    return [line.format(p.name, p.planned, p.actual) for p in PAST]


def dates(layout):
    return [",".join([name, *(day.strftime(layout) for day in days)]) for name, *days in DATED]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("project,planned,actual", durations()),
        ("Our projects\n\nProject name;Planned (days);Actual duration", durations("{};{:g},0;{:g} d")),
        ("Actual\tPlanned cost\tBaseline duration", durations("{2:g}\t7\t{1:g}")),
        ("project,start,planned_finish,actual_finish", dates("%Y-%m-%d")),
        ("Job,Start date,Baseline end,ActualFinish", dates("%d/%m/%Y")),
        ("project,planned start,planned finish,actual finish", dates("%m/%d/%y")),
    ],
)
def test_tables_as_people_keep_them(tmp_path, header, rows):
    view = read(tmp_path, header, rows, "utf-16")
    assert (view.projects, view.middle, view.above, view.below) == RIGHT
    assert not view.warnings


def test_a_workbook_with_real_dates_and_rows_in_memory(tmp_path):
    book, header = Workbook(), ["project", "start", "planned_finish", "actual_finish"]
    for row in (header, *DATED):
        book.active.append(row)
    book.save(tmp_path / "past.xlsx")
    for view in map(read_history, (tmp_path / "past.xlsx", [header, *DATED])):
        assert (view.projects, view.middle, view.above, view.below) == RIGHT


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_what_is_written_is_read_back(tmp_path, suffix):
    (path := tmp_path / f"past{suffix}").write_bytes(history_table(PAST, suffix))
    view = read_history(path)
    assert (view.projects, view.middle, view.above, view.below) == RIGHT


def test_open_projects_and_totals_are_left_out_and_named(tmp_path):
    view = read(tmp_path, "project,planned,actual", [*durations(), "Depot,80,", "Total,580,590"])
    assert view.projects == 5
    assert "'Depot' (row 7)" in note_with("history_incomplete", view.warnings)
    assert "'Total' (row 8)" in note_with("history_total", view.warnings)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("project,planned,actual", durations()[:4], "only 4 finished projects can be used"),
        ("project,budget,cost", durations(), "no header row was found"),
        ("project,planned,actual", [*durations(), "X,0,5"], "row 7: planned: '0' is no duration"),
        ("project,planned (weeks),actual (days)", durations(), "in days and the other in weeks"),
        ("project,planned,baseline,actual", [], "both give 'planned'"),
        ("start,planned_finish,actual_finish", ["1/2/2024,3/4/2024,5/6/2024"], "could be"),
        ("start,planned_finish,actual_finish", ["2024-05-01,2024-04-01,2024-06-01"], "is not after start"),
    ],
)
def test_a_fault_is_named(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=f"past.csv: .*{message}"):
        read(tmp_path, header, rows)


@pytest.mark.parametrize(
    "extra", [",500,590,", "Café 0,100,95,Done", "Mall,100,30,In progress", "Mall,100,10,Cancelled"]
)
def test_a_sum_a_repeat_and_an_unfinished_project_are_left_out(tmp_path, extra):
    view = read(tmp_path, "project,planned,actual,status", [*durations("{},{:g},{:g},Done"), extra])
    assert figures(view) == RIGHT.expected
    assert "row 7" in view.warnings[0]


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("Contract,Start,Contract completion,As-built completion", "%d-%b-%y A"),
        ("Project,Start,Planned,Actual", "%a %m/%d/%y"),
        ("Project,Start,Planned,Actual", "serial"),
    ],
)
def test_dates_as_firms_head_and_paste_them(tmp_path, header, spelling):
    def spelt(day):
        return str((day - date(1899, 12, 30)).days) if spelling == "serial" else f"{day:{spelling}}"

    rows = [",".join([name, *map(spelt, days)]) for name, *days in DATED]
    assert figures(read(tmp_path, header, rows)) == RIGHT.expected


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Project,Planned (€),Actual (€)", "no header row"),
        ("Project,Planned (working days),Actual (calendar days)", "one unit"),
    ],
)
def test_money_and_mixed_days_are_no_history(tmp_path, header, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, header, durations())
