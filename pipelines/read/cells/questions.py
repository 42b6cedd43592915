"""What a file leaves open, and the setting of its source that settles it."""

from dataclasses import dataclass
from typing import Any

from pipelines.read.files.errors import UnreadableError


@dataclass(frozen=True)
class Setting:
    """A key of a source, with the value that the file suggests.

    One that is `open` is the user's to give. Its value only lets a preview go on.
    """

    key: tuple[str, ...]
    value: Any
    remark: str = ""
    open: bool = False


class QuestionError(UnreadableError):
    """A file can be read in more than one way until its source has this setting."""

    def __init__(self, cause: str, proposal: Setting | None = None) -> None:
        super().__init__(cause, ".".join(proposal.key) if proposal else "")
        self.proposal = proposal


def ask(cause: str, key: str, trial: Any, choices: str) -> QuestionError:
    """Return the error for a setting that only the user knows. Dots part the levels of the key."""
    return QuestionError(cause, Setting(tuple(key.split(".")), trial, choices, open=True))
