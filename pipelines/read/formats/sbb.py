"""SBB Zugzahlen: trains and gross tonnes by line section, direction, kind of traffic and year."""

import re
from dataclasses import replace

from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from pipelines.read.formats import delimited
from schemas.headings import letters_of, stem_of

_MARK = re.compile(r"(?=.*pid)(?=.*anzahlzuege)(?=.*bpvonabschnitt)")
# The figures are by direction, which stands in for the track.
_MEANINGS = {
    "pid": "section",
    "pidabschnitt": "section",
    "inrichtung": "track",
    "geschaeftscode": "train",
    "jahr": "year",
    "anzahlzuege": "count",
    "gesamtbelastungbruttotonnen": "tonnes",
}


def read(file: Text) -> Table | None:
    """Return the table of an SBB Zugzahlen file; None for any other format."""
    if not any(_MARK.match(letters_of(line)) for line in file.head[:20]):
        return None
    table = delimited.read(file, list(_MEANINGS))
    headings = [_MEANINGS.get(stem_of(name), f"sbb {name}") for name in table.headings]
    if not {"year", "train"} <= set(headings):
        raise UnreadableError(
            "this older layout of SBB Zugzahlen has no year or kind of traffic, so it gives no "
            "damage; download an edition with Jahr and Geschaeftscode"
        )
    return replace(table, format="sbb", kind="train_counts", headings=headings)
