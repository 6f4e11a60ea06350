"""The cells of a table file, however it was saved: delimited text or an Excel workbook."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from multiscale.errors import InputError
from multiscale.network.limits import MAX_FILE_BYTES, MAX_TABLE_ROWS
from multiscale.network.text import parse_number, quoted, read_bytes, read_text

_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT_MARKS = ("#", "%", "!", "//")
_NUMERIC = re.compile(r"[+\-−]?[.,]?[0-9]+(?:[.,' ][0-9]+)*\.?(?:[eEdDqQ]?[+\-−]?[0-9]+)?")
_GROUPED = {
    mark: re.compile(rf"[+\-−]?[1-9][0-9]{{0,2}}(?:[{mark}' ][0-9]{{3}})+(?:[{point}][0-9]*)?")
    for mark, point in (",.", ".,")
}
# In a header split at spaces, a bracketed unit belongs to the words before it.
_WORDS_WITH_UNIT = re.compile(r"[^\[({]+(?:\[[^\]]*\]|\([^)]*\)|\{[^}]*\})|\S+")


@dataclass(frozen=True)
class Cells:
    """Rows of numbers, and the rows of text above them that have one cell per column."""

    headers: list[tuple[int, list[str]]]
    """The line and cells of each."""
    lines: list[int]
    rows: list[list[float]]


def read_cells(path: Path) -> Cells:
    """Read a table, skipping its titles, comments, empty rows and empty columns at the sides."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        lines = list(_workbook_lines(path))
    elif path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(
            "this kind of workbook is not read", "Save it as .xlsx or .csv.", file=path
        )
    else:
        lines = read_text(path).split("\n")
    if len(lines) > MAX_TABLE_ROWS:
        raise _too_long(path)
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip(" \t,;|\"'")]
    body = [(number, line) for number, line in numbered if not _is_comment(line)]
    sample = [line for _, line in body[:20] + body[-20:]]
    separator = max(_SEPARATORS, key=lambda each: sum(_is_data(line, each) for line in sample))
    first = next((at for at, (_, line) in enumerate(body) if _starts_data(line, separator)), None)
    if first is None:
        raise InputError(
            "the table has no row of numbers",
            "Give time and value on each row, separated by a comma, semicolon, tab or space.",
            file=path,
        )
    rows = [(number, _split(line, separator)) for number, line in body[first:]]
    margin = min(_leading_blanks(cells) for _, cells in rows)
    rows = [(number, cells[margin:]) for number, cells in rows]
    width = len(rows[-1][1])
    headers = [
        (number, cells)
        for number, line in numbered[:100]
        if number < rows[0][0] and (cells := _header(line, separator, margin, width))
    ]
    return Cells(headers, [number for number, _ in rows], _numbers(rows, separator, path))


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT_MARKS)


def _split(line: str, separator: str) -> list[str]:
    text = line.split("#")[0]
    if '"' in text:
        try:
            cells = next(csv.reader([text.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [text]
    else:
        cells = text.split(None if separator == " " else separator)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [cell for cell in cells if cell] if separator == "\t" and all(cells[:1]) else cells


def _leading_blanks(cells: list[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell), 0)


def _is_numeric(cell: str) -> bool:
    return len(cell) < 60 and _NUMERIC.fullmatch(cell) is not None


def _is_data(line: str, separator: str) -> bool:
    cells = [cell for cell in _split(line, separator) if cell]
    spaced = separator == "," and any(" " in cell for cell in cells)
    return len(cells) > 1 and not spaced and all(map(_is_numeric, cells))


def _starts_data(line: str, separator: str) -> bool:
    """A first row with a slip in its value must be reported, not skipped as a title."""
    cells = [cell for cell in _split(line, separator) if cell]
    titled = separator == " " and len(cells) > 2 and not _is_data(line, separator)
    return len(cells) > 1 and _is_numeric(cells[0]) and not titled


def _header(line: str, separator: str, margin: int, width: int) -> list[str] | None:
    text = line.lstrip("#%!/ ")
    candidates = [_split(text, separator)[margin:]]
    if separator == " " or len(candidates[0]) < 2:
        candidates = [_split(text, each) for each in _SEPARATORS[:-1]]
        candidates += [re.split(r"\s{2,}", text.strip()), _WORDS_WITH_UNIT.findall(text)]
        candidates.append(_split(text, " "))
    return next(
        ([cell.strip() for cell in each] for each in candidates if len(each) == width), None
    )


def _numbers(rows: list[tuple[int, list[str]]], separator: str, path: Path) -> list[list[float]]:
    point = _decimal_mark(rows, separator, path)
    group = "," if point == "." else "."
    width = len(rows[0][1])
    numbers = []
    for line, cells in rows:
        try:
            numbers.append([_number(cell, point, group) for cell in cells])
        except ValueError as error:
            cure = "Correct the row or remove it; start a comment with #."
            raise InputError(str(error), cure, file=path, line=line) from None
        if len(cells) != width:
            raise InputError(
                f"this row has {len(cells)} cells, but the first has {width}",
                "Fill every cell. With decimal commas, separate the cells by semicolons.",
                file=path,
                line=line,
            )
    return numbers


def _number(cell: str, point: str, group: str) -> float:
    if _GROUPED[group].fullmatch(cell):
        cell = re.sub(f"[{group}' ]", "", cell)
    elif group in cell:
        raise ValueError(f"{quoted(cell)} is not a number with {point!r} as its decimal mark")
    return parse_number(cell.replace(",", "."))


def _decimal_mark(rows: list[tuple[int, list[str]]], separator: str, path: Path) -> str:
    """The mark of the first cell that can be read in only one way."""
    doubtful = None
    for line, cells in rows:
        for cell in cells:
            mark = max(".,", key=cell.rfind)
            if mark in cell and _is_numeric(cell):
                if not _GROUPED[mark].fullmatch(cell):
                    return mark
                if mark == ",":
                    doubtful = doubtful or (line, cell)
    if doubtful is None:
        return "."
    if separator == ";":
        return ","
    raise InputError(
        f"the comma in {quoted(doubtful[1])} may mark decimals or thousands",
        "Save the table with decimal points and no thousands separator.",
        file=path,
        line=doubtful[0],
    )


def _workbook_lines(path: Path) -> Iterator[str]:
    """The first sheet that holds numbers, as tab-separated text."""
    import openpyxl

    stream = io.BytesIO(read_bytes(path))
    try:
        if sum(part.file_size for part in zipfile.ZipFile(stream).infolist()) > 2 * MAX_FILE_BYTES:
            raise _too_long(path)
        for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
            lines = []
            for row in sheet.iter_rows(values_only=True, max_col=64):
                cells = ("" if cell is None else " ".join(str(cell).split()) for cell in row)
                lines.append("\t".join(cells).rstrip("\t"))
                if len(lines) > MAX_TABLE_ROWS:
                    raise _too_long(path)
            if any(_is_data(line, "\t") for line in lines):
                yield from lines
                return
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in zip, XML or openpyxl, in many ways.
        raise InputError(
            "this is not a readable Excel workbook", "Save it again as .xlsx or .csv.", file=path
        ) from error


def _too_long(path: Path) -> InputError:
    return InputError(
        f"the table is past the limit of {MAX_TABLE_ROWS:,} rows", "Keep fewer rows.", file=path
    )
