"""Finds a table's delimiter and header among the lines that come before its first row of numbers."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.formats.base import MOST_CHANNELS, BadMessage
from drivers.formats.labels import TIME, Label, read_label
from drivers.formats.timestamps import parse_timestamp
from pipelines.signals import CHANNELS

_DELIMITERS = ("\t", ";", "|", ",", " ")  # the comma late, because it may be a decimal mark
_NO_VALUE = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DATE_OR_CLOCK = re.compile(r"\d+[-/.+:]\d+[-/.:]\d+.*")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    labels: tuple[Label | None, ...]  # None for a column that is not read
    header: tuple[str, ...]
    problems: tuple[BadMessage, ...]  # why columns are not read
    remarks: frozenset[int]  # free columns that begin with text, such as a device's name


def text_of(line: bytes) -> str:
    """UTF-8, or else the Western Windows code page; only names can differ between the two."""
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def number(cell: str) -> float:
    """NaN for a cell that says it has no value. A comma inside a cell is a decimal mark."""
    plain = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(plain):
        return float(plain)
    if cell.lower() in _NO_VALUE:
        return math.nan
    raise BadMessage("bad_number", f"{cell!r:.60} is not a number")


def time_of(cell: str, factor: float) -> float:
    if _NUMBER.fullmatch(cell.replace(",", ".")):
        return number(cell) * factor
    if (time := parse_timestamp(cell)) is None:
        raise BadMessage("bad_time", f"the time is {cell!r:.60}; give seconds, or dates as 2026-12-21T08:15:00")
    return time


def find_layout(earlier: Sequence[str], line: str, columns: Sequence[str] | None = None) -> Layout | None:
    """The layout, if `line` is a row of data under a header among the `earlier` lines or under the user's `columns`."""
    for delimiter in _DELIMITERS:
        cells = split(line, delimiter)
        if len(cells) == 1 and delimiter != " ":
            continue
        if columns is not None:
            if _same_width(columns, cells) and _is_row_of(columns, cells):
                return _layout(delimiter, columns, (), cells)
            continue
        if not any(map(_is_value, line.split() + cells)):
            continue
        rows = [split(text.lstrip("#% "), delimiter) for text in earlier]
        rows = [row for row in rows if any(row) and _same_width(row, cells)]
        named = [index for index, row in enumerate(rows) if _is_header(row)]
        if named:
            # Titles come above the names and units below them, so the row that names the most channels wins.
            best = max(named, key=lambda index: (_known(rows[index]), sum(map(bool, rows[index])), -index))
            if _is_row_of(rows[best], cells) or _is_broken_row_of(rows[best], cells):
                return _layout(delimiter, rows[best], rows[best + 1] if best + 1 < len(rows) else (), cells)
            if delimiter == "\t":  # cutting at blanks as well would take the header's words for names
                return None
    return None


def is_new_header(cells: Sequence[str]) -> bool:
    """Whether a line amid the rows starts another table, as where files were joined."""
    return not any(map(_is_value, cells)) and _known(cells) >= min(2, len(cells))


def is_data(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in _NO_VALUE]
    values = sum(map(_is_value, filled))
    return 2 * values > len(filled) or (values >= 2 and 2 * values == len(filled))


def _is_row_of(header: Sequence[str], cells: Sequence[str]) -> bool:
    if len(cells) == 1:  # a date alone is part of a title
        return _is_number(cells[0])
    known = _under_known(header, cells)
    return is_data(cells) or (bool(known) and all(map(_is_value, known)) and sum(map(_is_value, cells)) >= 2)


def _is_broken_row_of(header: Sequence[str], cells: Sequence[str]) -> bool:
    """Under a header that is beyond doubt a bad row starts the table too, so that its fault is reported."""
    known = _under_known(header, cells)
    return len(known) >= 2 and any(map(_is_value, known))


def _under_known(header: Sequence[str], cells: Sequence[str]) -> list[str]:
    return [cell for name, cell in zip(header, cells, strict=False) if _known([name])]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")))


def _is_value(cell: str) -> bool:
    return _is_number(cell) or bool(_DATE_OR_CLOCK.match(cell))


def _is_remark(cell: str) -> bool:
    return cell.lower() not in _NO_VALUE and (cell[:1].isalpha() or bool(_DATE_OR_CLOCK.match(cell)))


def _is_header(cells: Sequence[str]) -> bool:
    return not any(map(_is_value, cells)) or _known(cells) > 0


def _same_width(names: Sequence[str], cells: Sequence[str]) -> bool:
    """Either may end in empty cells that the other lacks."""
    shared = min(len(names), len(cells))
    return not any(names[shared:]) and not any(cells[shared:])


def _known(cells: Sequence[str]) -> int:
    count = 0
    for cell in filter(None, cells):
        try:
            count += (name := read_label(cell).name) == TIME or name in CHANNELS
        except BadMessage as error:
            count += error.cause == "no_unit"
    return count


def _layout(delimiter: str, header: Sequence[str], units: Sequence[str], first_row: Sequence[str]) -> Layout:
    if len(header) > MOST_CHANNELS + 1:
        raise BadMessage("too_many_channels", f"the table has {len(header)} columns; the limit is {MOST_CHANNELS}")
    labels: list[Label | None] = []
    problems = []
    for index, name in enumerate(header):
        try:
            label = read_label(name, units[index] if index < len(units) else "") if name else None
            if label and any(other and other.name == label.name for other in labels):
                raise BadMessage("bad_name", f"{name!r} is a second column for {label.name}")
        except BadMessage as error:
            problems.append(error)
            label = None
        labels.append(label)
    remarks = frozenset(
        index
        for index, (label, cell) in enumerate(zip(labels, first_row, strict=False))
        if label and label.name not in CHANNELS and _is_remark(cell)
    )
    return Layout(delimiter, tuple(labels), tuple(header), tuple(problems), remarks)
