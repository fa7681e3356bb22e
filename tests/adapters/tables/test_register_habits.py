"""Each firm's way of keeping a register means the same as the plain one beside it."""

import pytest

from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.plan import Task
from tests.adapters.tables.test_register import SHORT, meaning, read, rows_as_csv
from tests.risks.plans import DAY, Listed
from tests.support import codes, note_with

ROCK = "Rock,Dig,30%,5d,10d,20d"
BOTH = "Rock,Dig; Roof,30%,5d,10d,20d"
HABITS = {
    "a column of units": (",Unit\nRock,Dig,30%,1,2,4,Weeks", ROCK),
    "a unit that is a department": (",Unit\nRock,Dig,30%,5,10,20,Civil", ROCK),
    "calendar days": (",Unit\nRock,Dig,30%,7,14,28,calendar days", ROCK),
    "T or O": (f",T/O\n{ROCK},T\nKit,Roof,50%,1d,2d,3d,O", f"{ROCK}\nKit,Roof,50%,-3d,-2d,-1d"),
    "an opportunity's second row": (
        ",Class\nKit,Dig,50%,1d,2d,3d,Opportunity\nKit,Roof,,1d,2d,3d,",
        "Kit,Dig; Roof,50%,-3d,-2d,-1d",
    ),
    "switched off": (f",Active\n{ROCK},Yes\nRain,Roof,50%,1d,2d,3d,No", ROCK),
    "merged but for the task": (f"\n{ROCK}\n,Roof,,,,", BOTH),
    "merged but for the impact": (f"\n{ROCK}\n,Roof,,1d,2d,4d", f"{ROCK}\nRock,Roof,30%,1d,2d,4d"),
    "a total": (f"\n{ROCK}\nTotal,,,5d,10d,20d", ROCK),
    "a risk to cost alone": (f"\n{ROCK}\nPrices,N/A,50%,0,0,0", ROCK),
    "plus signs dropped": ("\nRock,Dig,30%,-5%,10%,60%", "Rock,Dig,30%,95%,110%,160%"),
    "a slash": ("\nRock,Dig / Roof,30%,5d,10d,20d", BOTH),
    "and": ("\nRock,Dig and Roof,30%,5d,10d,20d", BOTH),
    "ids with names": ("\nRock,2 - Dig; 5 (Roof),30%,5d,10d,20d", BOTH),
}


@pytest.mark.parametrize("habit", HABITS)
def test_it_means_the_plain_register_in_the_grid_too(habit):
    kept, plain = HABITS[habit]
    right = meaning(read(f"{SHORT}\n{plain}"))
    assert meaning(read(SHORT + kept)) == right
    assert meaning(read(rows_as_csv([line.split(",") for line in (SHORT + kept).splitlines()]))) == right


def test_p10_and_p90_are_a_trigen_law():
    tails = read(f"Risk,Activities,Probability,P10,Most likely,P90\n{ROCK}")
    assert meaning(tails) == meaning(read(f"{SHORT},Distribution\n{ROCK},trigen"))


def test_calendar_days_in_a_heading_and_a_cost_in_thousands():
    kept = read(
        "Risk,Activities,Probability,Delay (calendar days),Target probability,Response cost\n"
        "Rock,Dig,30%,14,5%,£2.5k"
    )
    plain = read(
        "Risk,Activities,Probability,Delay,Probability after,Mitigation cost\nRock,Dig,30%,10d,5%,2500"
    )
    assert meaning(kept) == meaning(plain)


@pytest.mark.parametrize(
    ("kept", "message"),
    [
        ("\nRock,Dig,30%,1m,2m,3m", "minutes or months"),
        (",Unit\nRain,Dig,30%,1,2,4,days\nRock,Dig,30%,1,2,4,shifts", "'shifts', is not understood"),
        ("\nRock,2 - Roof,30%,5d,10d,20d", "no task matches"),
        ("\nRock,All,30%,5d,10d,20d", "name the last task"),
    ],
)
def test_what_is_in_doubt_is_refused(kept, message):
    with pytest.raises(InputError, match=message):
        read(SHORT + kept)


def test_what_looks_like_a_slip_is_warned_of():
    assert "risk_occurred" in codes(read(f"{SHORT},Status\n{ROCK},Realised").warnings)
    row_number = read("Risk,Task ID,Task name,Probability,Min,Max\nRock,2,Roof,30%,1d,2d")
    assert "'Roof'" in note_with("name_mismatch", row_number.warnings)
    assert "time_on_summary" in codes(read(f"{SHORT}\nRock,*,30%,5d,10d,20d").warnings)


def test_an_id_that_is_not_the_row_number_is_spelt_out():
    register = f"{SHORT}\nRock,2,30%,5d,10d,20d"
    reordered = Listed(Task("2", "Dig", DAY), Task("1", "Roof", DAY))
    assert "'Dig'" in note_with("id_not_row_number", read(register, reordered).warnings)
    assert "id_not_row_number" not in codes(read(register).warnings)
