import json
from datetime import datetime

import pytest
from click.testing import CliRunner
from openpyxl import Workbook

from rtcn_bridge import InputError
from rtcn_bridge.adapters.tables.observed import read_observed
from rtcn_bridge.cli.commands import app
from tests.support import ROOT, codes


def times(given):
    return {row.point: row.time for row in read_observed(given).rows}


@pytest.mark.parametrize(
    "data",
    [
        b"point,time\ngo,0\nb\xc3\xa9,12.5\n",
        "\ufeffPoint;Time\r\ngo;0\r\n;\r\nbé;12,5\r\n".encode(),
        "Log of Monday\n\nTime point\tActual time (min)\tNote\ngo\t0\nbé\t12.5\tlate\nc\t\n".encode("utf-16"),
        'time,EVENT\n0, go\n"12.5",bé\nn/a,c\n'.encode("cp1252"),
        [{"point": "go", "time": 0}, {"point": "bé", "time": "12.5"}, {"point": "c", "time": None}],
        {"point": ["go", "bé"], "time": [0, 12.5]},
        {"go": 0, "bé": 12.5, "c": None},
    ],
)
def test_a_table_as_people_save_it(data):
    assert times(data) == {"go": 0, "bé": 12.5}


def test_a_table_without_times_is_read_with_a_warning():
    assert codes(read_observed(b"point,time\ngo,\n").warnings) == ["no_observations"]


def test_a_workbook_keeps_its_days_and_times(tmp_path):
    book = Workbook()
    for row in (["Point", "Date"], ["a", datetime(2027, 1, 4)], ["b", datetime(2027, 1, 4, 9)], [7, 3]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert times(tmp_path / "log.xlsx") == {"a": "2027-01-04", "b": "2027-01-04 09:00:00", "7": 3}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"go,0\n", "no header row"),
        (b"point,time,date\ngo,0,1\n", "'time' and 'date' each give 'time'"),
        (b"point,time\ngo,12,5\n", "row 2 has more cells"),
        (b"point,time\n,12\n", "row 2: the time '12' has no point"),
    ],
)
def test_a_table_with_two_readings_or_none_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read_observed(data)


def test_the_commands_take_the_table(tmp_path):
    table, network = tmp_path / "log.csv", str(ROOT / "examples" / "handover.stnu")
    table.write_text("point,time\nDrive,0\nparked,9\n")
    done = CliRunner().invoke(
        app, ["check", network, network, "--observed", str(table), "--now", "9,5", "--json"]
    )
    assert done.exit_code == 0
    assert [json.loads(line)["now"] for line in done.stdout.splitlines()] == [9.5, 9.5]
    table.write_text("point,time\ndrive,0\ndrive,1\n")
    done = CliRunner().invoke(app, ["schedule", network, "--observed", str(table)])
    assert done.exit_code == 2
    assert "log.csv: row 3: 'drive' is listed twice" in done.stderr
