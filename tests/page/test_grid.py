"""The grid keeps what was typed or pasted, and shows all that acts.

LibreOffice's clipboard was captured from Calc 7.4. Excel's and Google Sheets' are written after their forms.
"""

from pathlib import Path

import pytest

from tests.page.serving import EXAMPLES, until
from tests.page.users import (
    Mouse,
    answered,
    cell,
    dates,
    download,
    drop,
    expect,
    open_cell,
    paste,
    read_grid,
    titles,
)

CLIPBOARDS = Path(__file__).parent / "clipboards"
FILLED = {
    "Task": "Paint",
    "Optimistic": "1d",
    "Likely": "2d",
    "Pessimistic": "3d",
    "Law": "pert",
    "Probability": "40%",
}
ROWS = [FILLED | {"Driver": f"cause {n}"} for n in range(3)]


@pytest.fixture
def grid(tab):
    table = "".join(f"Paint,1d,2d,3d,pert,cause {n},40%\n" for n in range(3))
    drop(
        tab,
        EXAMPLES / "clinic.xml",
        ("risks.csv", f"task,optimistic,likely,pessimistic,law,driver,probability\n{table}".encode()),
    )
    expect(cell(tab, 4, "Driver")).to_have_text("cause 2")
    return tab


@pytest.mark.parametrize("form", ["txt", "html"])
@pytest.mark.parametrize("program", ["excel", "libreoffice", "sheets"])
def test_what_is_pasted_is_what_the_sheet_held(program, form, grid):
    text, html = ((CLIPBOARDS / f"{program}.{suffix}").read_bytes().decode() for suffix in ("txt", "html"))
    cell(grid, 2, "Task").click()
    paste(grid, text, html if form == "html" else "")
    gap = " " if (program, form) == ("libreoffice", "txt") else "\n"  # Calc's text has lost the break.
    assert read_grid(grid) == [
        {
            "Task": "Services",
            "Pessimistic": "9d",
            "Driver": "storm",
            "Probability": "30%",
            "Crash limit": "2d",
            "Crash cost": "500",
        },
        {
            "Task": "Obtain the building permit",
            "Optimistic": "15d",
            "Likely": "20d",
            "Pessimistic": "35d",
            "Driver": f'two{gap}lines, "quoted"',
        },
        ROWS[2],
    ]


@pytest.mark.parametrize("is_editing", [False, True])
def test_one_pasted_cell_changes_one(is_editing, grid):
    cell(grid, 2, "Probability").click()
    if is_editing:
        open_cell(grid, 2, "Probability")
    grid.keyboard.press("Control+a" if is_editing else "Shift")
    paste(grid, "30%\r\n")
    grid.keyboard.press("Tab")
    assert read_grid(grid) == [ROWS[0] | {"Probability": "30%"}, *ROWS[1:]]


def test_the_columns_are_in_the_order_of_our_tables_and_an_amount_is_no_name(grid):
    cell(grid, 5, "Optimistic").click()
    grid.keyboard.press("Home")
    paste(grid, "*\t90%\t100%\t120%")
    assert read_grid(grid)[3] == {"Task": "*", "Optimistic": "90%", "Likely": "100%", "Pessimistic": "120%"}
    Mouse(grid).edit(5, "Driver", "90%")
    expect(cell(grid, 5, "Driver")).to_have_attribute("aria-invalid", "true")


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("Probability\tdriver\n10%\tfire\n", ROWS[1] | {"Probability": "10%", "Driver": "fire"}),
        (
            "Risk\tActivities\tLikelihood\tMax (hours)\nFire\tPaint\t10%\t16\n",
            {"Task": "Paint", "Pessimistic": "16h", "Driver": "Fire", "Probability": "10%", "Title": "Fire"},
        ),
    ],
)
def test_pasted_headings_are_used(text, row, grid):
    cell(grid, 3, "Task").click()
    paste(grid, text)
    expect(cell(grid, 3, "Probability")).to_have_text("10%")
    assert read_grid(grid) == [ROWS[0], row, ROWS[2]]


def test_no_cell_of_a_wide_paste_is_lost(grid):
    cell(grid, 2, "Task").click()
    paste(grid, "\t".join(cells := [f'"{n}" wide' for n in range(34)]))
    assert list(read_grid(grid)[0].values()) == cells


def test_copied_cells_paste_as_they_were(grid):
    cell(grid, 2, "Driver").click()
    paste(grid, '"two\nlines"\t5%')
    for key in ("Shift+ArrowRight", "Control+c", "ArrowDown", "Control+v"):
        grid.keyboard.press(key)
    expect(cell(grid, 3, "Probability")).to_have_text("5%")
    assert read_grid(grid)[0] == read_grid(grid)[1] == FILLED | {"Driver": "two\nlines", "Probability": "5%"}


def test_the_row_whose_number_was_clicked_is_removed_and_comes_back_after_a_reload(grid):
    cell(grid, 2, "Likely").click()
    grid.get_by_role("rowheader", name="4", exact=True).click()
    grid.click("#remove-rows")
    assert read_grid(grid) == ROWS[:2]
    expect(grid.locator("#undo")).to_be_enabled()
    answered(grid, "the risks")
    grid.reload()
    grid.click("#undo")
    expect(cell(grid, 4, "Driver")).to_have_text("cause 2")


def test_nothing_unseen_acts(grid):
    register = (
        b"Risk,Activities,Probability,Max,Probability after,Cost max,Area\nFire,Paint,10%,9d,5%,900,West\n"
    )
    drop(grid, ("register.csv", register))
    expect(cell(grid, 2, "Driver")).to_have_text("Fire")
    assert {"Title", "Probability after", "Cost pessimistic", "Area"} <= read_grid(grid)[0].keys()
    expect(grid.locator("#beyond")).to_contain_text("Area")
    grid.get_by_role("rowheader", name="2", exact=True).click()
    grid.keyboard.press("Delete")
    expect(grid.locator("#download-template")).to_be_visible()


def test_the_picker_prefers_the_whole_name_and_serves_a_second_task(grid):
    grid.click("#add-row")
    grid.keyboard.type("services\n")
    expect(cell(grid, 5, "Task")).to_have_text("Services")
    open_cell(grid, 5, "Task")
    grid.keyboard.type("; permi")
    expect(grid.locator("#picker [aria-selected=true]")).to_contain_text("permit")
    grid.keyboard.press("Tab")
    expect(cell(grid, 5, "Task")).to_have_text("Services; Obtain the building permit")


def test_no_key_is_lost_and_before_is_not_the_half_typed_row(grid):
    grid.wait_for_selector("[data-slot=ranking]:not(.stale) #ranking")
    settled = dates(grid, "P95")[0]
    grid.click("#add-row")
    for key in (*"permit", "Tab", "Tab", *"120d", "Tab"):
        grid.keyboard.press(key)
    half = until(lambda: (now := dates(grid, "P95")[0]) != settled and now)
    grid.keyboard.type("200d\n")
    until(lambda: dates(grid, "P95")[0] != half)
    assert dates(grid, "P95")[1] == settled
    assert read_grid(grid)[3] == {
        "Task": "Obtain the building permit",
        "Likely": "120d",
        "Pessimistic": "200d",
    }


def test_a_cell_that_is_still_open_is_kept_where_it_was_typed(grid, tmp_path):
    def begin(row, text):
        open_cell(grid, row, "Pessimistic")
        grid.fill("#cell", text)

    begin(2, "41d")
    grid.keyboard.press("ArrowDown")
    begin(3, "42d")
    Mouse(grid).show_columns("costs")
    assert "Daily cost" in titles(grid) and "43d" not in download(Mouse(grid), "risks", tmp_path).read_text()
    begin(4, "43d")
    drop(grid, EXAMPLES / "clinic-risks.csv")
    expect(cell(grid, 2, "Pessimistic")).to_have_text("35d")
    cell(grid, 2, "Likely").click()
    grid.keyboard.press("Control+z")
    for row, text in enumerate(("41d", "42d", "43d"), 2):
        expect(cell(grid, row, "Pessimistic")).to_have_text(text)


def test_a_long_table_is_drawn_where_it_is_looked_at(grid):
    cell(grid, 2, "Task").click()
    paste(grid, "".join(f"Paint\t\t\t{n + 10}d\t\t\t\n" for n in range(3000)))
    for key in ("Control+ArrowDown", "ArrowUp"):
        grid.keyboard.press(key)
    expect(cell(grid, 3001, "Pessimistic")).to_have_text("3009d")
    assert grid.locator("#grid [data-y]").count() < 40
