"""How a reader rejects a file."""

from collections.abc import Iterator
from contextlib import contextmanager


class UnreadableError(Exception):
    """A file cannot be read as a whole. The text says where and why.

    `setting` is the key of a source that would settle it, if there is one.
    """

    def __init__(self, cause: str, setting: str = "") -> None:
        super().__init__(cause)
        self.setting = setting


@contextmanager
def damage_in(what: str) -> Iterator[None]:
    """Turn a library's error of any kind into `UnreadableError`.

    Only a fault of the disk passes.
    """
    try:
        yield
    except UnreadableError:
        raise
    except Exception as error:
        if isinstance(error, (FileNotFoundError, PermissionError)) or _is_io_fault(error):
            raise
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        printable = cause.encode("utf-8", "replace").decode().replace("\0", "")
        raise UnreadableError(f"the {what} is damaged or unfinished: {printable}") from None


def _is_io_fault(error: Exception) -> bool:
    """EINVAL comes from seeking to a position that a damaged file names."""
    return isinstance(error, OSError) and error.errno not in (None, 22)
