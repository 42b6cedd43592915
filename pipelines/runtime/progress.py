"""How a run tells whoever started it what it is doing."""

import logging

log = logging.getLogger("spanlife")


class Progress:
    """Shows nothing. The command line has one that draws bars."""

    def start(self, label: str, total: float) -> None:
        """A new piece of work begins, and the one before is over."""

    def advance(self, amount: float) -> None:
        """So much more of it is done."""
