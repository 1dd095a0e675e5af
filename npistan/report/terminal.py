"""Paragraphs and tables as text for a terminal."""

from npistan.report.fit_text import _wrapped as wrapped
from npistan.report.tables import Table


def as_text(*blocks: str | Table) -> str:
    """The blocks with a blank line between them. An empty one is left out."""
    texts = (wrapped(block) if isinstance(block, str) else _aligned(block) for block in blocks)
    return "\n\n".join(filter(None, texts))


def _aligned(table: Table) -> str:
    lines = [table.header, *table.rows] if table.rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "".join(
            f"  {cell:{'<' if k < table.labels else '>'}{widths[k]}}" for k, cell in enumerate(line)
        ).rstrip()
        for line in lines
    )
