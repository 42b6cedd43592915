"""Progress of work that is one part of something larger."""

from pipelines.runtime.progress import Progress


class Part(Progress):
    """Advances the whole by `size` in all, whatever the part's own labels and totals."""

    def __init__(self, whole: Progress, size: float) -> None:
        self._whole, self._left = whole, size
        self._scale = size

    def start(self, label: str, total: float) -> None:
        """Spread what is left of the part over this total."""
        self._scale = self._left / total if total else 0.0
        self._whole.advance(0)

    def advance(self, amount: float) -> None:
        """Advance the whole in proportion."""
        amount = min(amount * self._scale, self._left)
        self._left -= amount
        self._whole.advance(amount)

    def finish(self) -> None:
        """Advance the whole by what is left of the part."""
        self._whole.advance(self._left)
        self._left = 0
