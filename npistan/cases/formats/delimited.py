"""Text files: their encoding, their separator and their cells."""

import codecs
import csv
import io
import re
from collections import Counter

import numpy as np
import pandas as pd

from npistan.cases.dates.spellings import is_single_date
from npistan.cases.formats.limits import check_shape
from npistan.cases.table import Column, Table
from npistan.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A comma also turns up inside numbers and names, so it loses a tie.
_SEPARATORS = "\t;|,"
_SAMPLE_BYTES = 1 << 19
# The shares of lines that a mark, or a space, must split alike, and the lead that breaks a tie.
_MARK_AGREES, _SPACE_AGREES, _CLEAR_LEAD = 0.5, 0.7, 0.1
_LETTERS_PER_STRAY_BYTE, _LONE_ACCENT_BYTES = 3, 1.5
_TIME_AND_NUMBER = re.compile(r":\d\d,\d+$")


def read_delimited(name: str, content: bytes, encoding: str | None) -> Table:
    """Every line of a text file as a row of unnamed columns."""
    content, guessed = as_utf8(name, content, encoding)
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if b"\r" in content:
        content = re.sub(rb"\r+\n?", b"\n", content)
    if b"\x00" in content or re.match(rb'\s*(\[\s*[\[{]|\{\s*"|<[!?a-zA-Z]|%PDF)', content):
        raise InputError(
            f"{name} is not a table. Give a CSV, Excel, JSON, Parquet, Stata or R file."
        )
    if not content.strip():
        raise InputError(f"{name} is empty. Give a table of dates and counts.")
    head = content[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[:300]
    tail = content[-_SAMPLE_BYTES:].decode(errors="ignore").split("\n")[-100:]
    try:
        separator = _separator(head)
        width = max(_width(line, separator) for line in head + tail)
        check_shape(name, content.count(b"\n"), width)
        # The line of names makes room for one cell too many, so that such a row can be named.
        names = separator.join(map(str, range(width + 1))).encode()
        frame = pd.read_csv(
            io.BytesIO(names + b"\n" + content),
            sep=separator,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, csv.Error) as error:
        cause = re.sub(r"(?<=line )\d+", lambda line: str(int(line[0]) - 1), str(error))
        raise InputError(
            f"{name} has an unclosed quote or a row with too many cells "
            f"({cause.split('C error: ')[-1].strip()}). Mend that line."
        ) from error
    columns = tuple(Column.of("", cells.to_numpy()) for _, cells in frame.items())
    return Table(name, columns, np.arange(1, len(frame) + 1), guessed_encoding=guessed)


def as_utf8(name: str, content: bytes, given: str | None) -> tuple[bytes, str | None]:
    """The content in UTF-8, and its encoding if that had to be guessed."""
    encoding = given or _unicode_form(content)
    try:
        return content.decode(encoding).encode(), None
    except UnicodeError as error:
        if given or encoding != "utf-8":
            raise InputError(
                f"{name} is not {encoding} text ({error}). Name its encoding with --encoding."
            ) from error
    encoding = _code_page(content)
    return content.decode(encoding, "replace").encode(), encoding


def _unicode_form(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if start[offset::2].count(0) > len(start) / 4 > start[1 - offset :: 2].count(0):
            return encoding
    return "utf-8"


def _code_page(content: bytes) -> str:
    sample = content[:_SAMPLE_BYTES].rpartition(b"\n")[0]
    text = content.decode(errors="replace")
    letters = re.findall("[^\x00-\x7f\ufffd]", text[:_SAMPLE_BYTES])
    if len(letters) > _LETTERS_PER_STRAY_BYTE * text.count("\ufffd"):
        return "utf-8"  # but for a stray byte
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Lone accents in Latin text give a detector too little to go on.
    if sum(map(len, runs)) <= _LONE_ACCENT_BYTES * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "cp1252"


def _width(line: str, separator: str) -> int:
    return len(next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), []))


def _lone_dates(lines: list[str]) -> list[str]:
    """The lines that hold a date and nothing else.

    In `2020-03-15 10:00:00,5` the 5 is a count, unless a heading with no comma shows that there is
    one column. It is then a fraction of a second.
    """
    lines = list(filter(None, map(str.strip, lines)))
    dates = [line for line in lines if re.search(r"\d{4}", line) and is_single_date(line)]
    unsure = [line for line in dates if _TIME_AND_NUMBER.search(line)]
    above = lines[: lines.index(unsure[0])] if unsure else []
    if above and not any("," in line for line in above):
        return dates
    return [line for line in dates if line not in unsure]


def _separator(lines: list[str]) -> str:
    """The separator that splits most of the lines with digits into the same number of cells."""
    dates = _lone_dates(lines)
    lines = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")]
    if len(dates) > len(lines) / 2:
        return "\t"

    # Rows of data have more numbers in them than titles and footnotes do.
    weights = [len(re.findall(r"\d+", line)) for line in lines]

    def agreement(separator: str) -> float:
        widths: Counter[int] = Counter()
        for line, weight in zip(lines, weights, strict=True):
            widths[_width(line, separator)] += weight
        split = sum(count for width, count in widths.items() if width > 1)
        usual = max((count for width, count in widths.items() if width > 1), default=0)
        return (split + usual) / 2 / max(sum(weights), 1)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    best = max(scores.values())
    if best > _MARK_AGREES:
        return next(mark for mark, score in scores.items() if score >= best - _CLEAR_LEAD)
    return " " if agreement(" ") > _SPACE_AGREES else "\t"
