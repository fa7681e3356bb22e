"""A risk register as people keep it: a row a risk, among columns that are none of our business."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...model.errors import InputError
from ...model.notes import Note, Notes
from ...risks.amounts import PERCENT, Amount, Cell, Notation, as_text, fold, quote
from ...risks.table import COST_POINTS, Scale
from .bare_numbers import settle_bare_numbers
from .entries import CHANCES, Reader, Reading, entries_of, notation_of, read_cost, readers_of
from .headings import (
    MOST_COLUMNS,
    Header,
    has_numbers,
    key_of,
    possible_headers,
    size_in,
    unread_durations,
    words_of,
)
from .register_headings import RegisterColumns, is_cost_of_risk, register_columns, require_no_misspelling
from .register_rows import GREATEST_SCORE, ROW_UNITS, open_risks, refuse_scores, settle_signs, settle_units
from .scale import Scaling, name_level
from .sheets import Sheet


def read_register(sheet: Sheet, scale: Scale, *, lacks_tasks: bool = False) -> Reading | None:
    """None if the sheet has no register's header. One that `lacks_tasks` gets an empty column for them."""
    header, columns = next(_headers(sheet, has_scale=bool(scale), lacks_tasks=lacks_tasks), (None, None))
    if header is None or columns is None:
        return None
    header, positions = header.read_lines(), dict(columns.positions)
    if _may_be_ranges(header, positions):
        return None
    positions.pop("driver", None)  # In a register it is a cause or a category.
    if columns.clashes:
        raise InputError(columns.clashes[0])
    require_no_misspelling(header.cells, columns)
    if "title" in positions or "code" in positions:
        positions.pop("description", None)
    _settle_by_cells(header, positions)
    if columns.has_lone_cost and not _holds_costs(header, positions["cost_likely"], scale):
        del positions["cost_likely"]
    warnings, assumptions = Notes(examples=5), Notes(examples=5)
    scaling = Scaling(scale, header, positions, _list_scored_columns(columns))
    readers = readers_of(header, positions, columns.units)
    chances = [column for column in CHANCES if column in positions]
    cells = {cell for column in chances for cell in header.column(positions[column])}
    for column in chances:
        readers[column] = _chance_reader(cells, notation_of(header, positions), columns.units[column])
    entries = list(entries_of(header, positions, scaling.extend_readers(readers), warnings))
    scaling.add_ends(entries)
    risks = open_risks(entries, warnings, assumptions)
    follows_tasks = key_of(header.cells[positions["task"]]).startswith("predecessor")
    for entry in risks:
        entry.values = {"applies": "after"} | entry.values if follows_tasks else entry.values
        settle_units(entry, columns, warnings)
    settle_bare_numbers(risks, warnings, assumptions)
    if columns.has_lone_impact:
        refuse_scores(risks)
    are_tails = _are_p10_and_p90(header, positions)
    for entry in risks:
        settle_signs(entry, assumptions)
        if are_tails:
            entry.values.setdefault("law", "trigen")
    unread = [
        heading for at, heading in enumerate(header.cells) if heading != "" and at not in positions.values()
    ]
    count = len({entry.values.get("driver") for entry in risks})
    summary = f"The risks table was read as a register of {count:,} risks."
    if unread:
        summary += f" These of its columns were not used: {', '.join(map(quote, unread[:20]))}."
    register = Note("register", summary, count=count, columns=list(map(as_text, unread[:20])))
    lost = [] if "pessimistic" in positions else list(unread_durations(header, positions, are_delays=True))
    return Reading(
        header,
        positions,
        entries,
        [*warnings, *_note_unread_costs(header, positions)],
        lost,
        [register, *scaling.describe(header), *assumptions],
    )


def _list_scored_columns(columns: RegisterColumns) -> list[str]:
    """A chance or a single impact, to which its heading gives no unit."""
    lone = ["likely", "likely_after"] * columns.has_lone_impact + ["cost_likely"] * columns.has_lone_cost
    return [column for column in (*CHANCES, *lone) if not columns.units.get(column)]


def _holds_costs(header: Header, position: int, scale: Scale) -> bool:
    """A single column of costs may as well hold scores, words or bands, and is then not used."""
    levels, amounts = 0, []
    notation = Notation.of(header.column(position), header.sheet.separator)
    for cell in header.column(position):
        if "cost_likely" in scale.get(name_level(cell, scale), ()):
            levels += 1
        elif re.search(r"\d", as_text(cell)):  # Any other, such as TBC, gets a warning of its own.
            try:
                amounts.append(abs(read_cost(notation, size_in(header.cells[position]), cell).value))
            except InputError:
                return False
    if amounts and key_of(header.cells[position]) == "cost":  # It may be that of the response.
        return False
    return max(amounts) > GREATEST_SCORE if any(amounts) else levels > 0


def _note_unread_costs(header: Header, positions: Mapping[str, int]) -> Iterator[Note]:
    for at, heading in enumerate(
        header.cells[:MOST_COLUMNS] if positions.keys().isdisjoint(COST_POINTS) else ()
    ):
        if at not in positions.values() and is_cost_of_risk(heading) and any(header.column(at)):
            statement = (
                f"The register's column {quote(heading)} was not read, so its risks cost nothing. "
                "Give amounts under 'Cost min', 'Cost most likely' and 'Cost max', or your scale."
            )
            yield Note("unread_cost", statement, column=as_text(heading))


def _settle_by_cells(header: Header, positions: dict[str, int]) -> None:
    """Threats and opportunities are told apart under any heading, and a "Unit" may be a department."""

    def distinct_cells(position: int) -> set[str]:
        return {fold(as_text(cell)) for cell in header.column(position)}

    if "unit" in positions and distinct_cells(positions["unit"]).isdisjoint(ROW_UNITS):
        del positions["unit"]
    taken = {position for column, position in positions.items() if column != "kind"}
    for position in range(min(len(header.cells), MOST_COLUMNS)):
        kinds = set() if position in taken else distinct_cells(position)
        if kinds & {"opportunity", "opp"} or kinds in ({"t", "o"}, {"r", "o"}):
            positions["kind"] = position
            return


def _are_p10_and_p90(header: Header, positions: Mapping[str, int]) -> bool:
    """Which are the ends of a trigen law. P50 is not its peak, so that is no heading for `likely`."""
    headings = ["".join(words_of(cell)) for cell in header.cells[:MOST_COLUMNS]]
    low, high = (
        column in positions and name in headings[positions[column]]
        for column, name in (("optimistic", "p10"), ("pessimistic", "p90"))
    )
    if (low or high) and not (low and high and "likely" in positions):
        raise InputError(
            "a register's P10 and P90 are read as a trigen law, which needs both, and a column 'Most likely'."
        )
    return low


def _may_be_ranges(header: Header, positions: Mapping[str, int]) -> bool:
    """A table of ranges with a slip in it must not pass for a register, whose values are added on."""
    if "task" not in header.known_columns:
        return False
    if "driver" in positions:
        return True
    naming = {key_of(header.cells[positions[c]]) for c in ("code", "title", "description") if c in positions}
    chance = positions.get("probability")
    lacks_chances = chance is None or sum(1 for _ in header.column(chance)) < sum(
        1 for _ in header.column(positions["task"])
    )
    return lacks_chances and naming <= {"id", "name", "description"}


def register_in_doubt(reading: Reading) -> None:
    """A table that can be read as ranges is so read. Say so if it names risks and gives them chances."""
    header, columns = reading.header, register_columns(reading.header.cells)
    position = columns.positions.get("probability")
    if position is None or not columns.is_register or any(entry.has("driver") for entry in reading.entries):
        return
    remedy = "If it is a register of risks, head its risks 'Risk' and its tasks 'Activities'."
    if "probability" not in reading.columns and has_numbers(header, position):
        heading = as_text(header.cells[position])
        statement = f"The numbers in the risks table's column {quote(heading)} were not read. {remedy}"
        reading.unmodelled.append(Note("unread_probability", statement, column=heading))
    elif any(entry.has("probability") for entry in reading.entries):
        statement = (
            f"The risks table's values were read as whole durations, and not as delays to add. {remedy}"
        )
        reading.warnings.append(Note("read_as_durations", statement))


def _headers(sheet: Sheet, *, has_scale: bool, lacks_tasks: bool) -> Iterator[tuple[Header, RegisterColumns]]:
    try:
        headers = possible_headers(sheet)
    except InputError:
        return
    for i, header in enumerate(headers):
        cells, above = header.cells, headers[i - 1].cells if i else []
        # A heading may be merged over both lines, and then stands in the upper one.
        merged = [cell if cell != "" or at >= len(above) else above[at] for at, cell in enumerate(cells)]
        for headings in (cells, [*merged, *above[len(cells) :]]):
            headings = [*headings, *["Activities"] * lacks_tasks]
            if (columns := register_columns(headings, above, has_scale=has_scale)).is_register:
                yield replace(header, cells=headings), columns


def _chance_reader(cells: set[Cell], notation: Notation, unit: str | None) -> Reader:
    """30%, 0.3 or 30. What a bare number means is told by all the chances together."""

    def amount_in(cell: Cell) -> Amount | None:
        try:
            return notation.amount(cell)
        except InputError:
            return None

    amounts = [amount for amount in map(amount_in, cells) if amount]
    greatest = max((amount.value for amount in amounts if not amount.unit), default=0)
    are_fractions = greatest <= 1 and (not unit or any(a.value % 1 for a in amounts if not a.unit))
    are_per_cent = bool(unit) or greatest > GREATEST_SCORE

    def read(cell: Cell) -> float:
        amount = amount_in(cell)
        if amount is None or amount.unit not in (None, PERCENT):
            raise InputError(
                f"{quote(cell)} is a word or a band, and each firm's scale is its own. "
                "Give the chance as one number, such as 30%, or give your scale as one more table."
            )
        value = amount.value
        if amount.unit or not value or (are_per_cent and not are_fractions and (unit or value > 1)):
            return value / 100
        if are_fractions or (value < 1 and not are_per_cent):
            return value
        other = f"{value:.0%}" if value <= 1 and are_per_cent else "a score on a scale"
        raise InputError(
            f"{quote(cell)} could be {value:g}% or {other}. Write the chance with a % sign, or give "
            "your scale as one more table."
        )

    return read
