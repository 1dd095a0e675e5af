"""Paragraphs and tables as text for a terminal."""

import textwrap

from npistan.report.text.tables import Command, Table


def as_text(*blocks: str | Table) -> str:
    """The blocks with a blank line between them. An empty one is left out."""
    texts = (wrapped(block) if isinstance(block, str) else _aligned(block) for block in blocks)
    return "\n\n".join(filter(None, texts))


def wrapped(paragraph: str) -> str:
    """A paragraph broken into lines."""
    if isinstance(paragraph, Command):
        return f"  {paragraph}"
    # Hiding the space before % from textwrap keeps a percentage on one line.
    lines = textwrap.fill(paragraph.replace(" %", "\0%"), 96, break_on_hyphens=False)
    return lines.replace("\0", " ")


def _aligned(table: Table) -> str:
    lines = [table.header, *table.rows] if table.rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "".join(
            f"  {cell:{'<' if k < table.labels else '>'}{widths[k]}}" for k, cell in enumerate(line)
        ).rstrip()
        for line in lines
    )
