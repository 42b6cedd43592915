"""How a run tells whoever started it what it is doing."""

import logging

log = logging.getLogger("spanlife")


class Progress:
    """Shows nothing. The command line has one that draws bars."""

    def start(self, label: str, total: float) -> None:
        """Begin a new piece of work, which ends the one before."""

    def advance(self, amount: float) -> None:
        """Record that so much more of it is done."""
