"""The part of a report that says what the reader did to the counts of many regions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from npistan.cases.names import listing
from npistan.report.pages.page import Section, folded_if_long
from npistan.report.text.tables import Table


def repairs_section(repairs: Mapping[str, Sequence[str]]) -> Section:
    """Each repair once, with its regions, as hundreds of them may share one."""
    regions = defaultdict(list)
    for name, notes in repairs.items():
        for note in notes:
            regions[note].append(name)
    rows = [(listing(names), note) for note, names in regions.items()]
    table = Table(("Regions", "What was repaired, assumed or left out"), rows, labels=2)
    block = folded_if_long(table) if rows else "The counts were used as given."
    return Section("Data repairs", [block])
