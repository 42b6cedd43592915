"""What surrounds a run that a command starts, as the scheduler surrounds its own."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from service.settings import Settings


@contextmanager
def attended(url: str) -> Iterator[None]:
    """Around a run: its workers, and the delivery of its alerts however it ends."""
    from pipelines.postgres.database import UnreachableError
    from pipelines.runtime import executor
    from service.scheduler import alert_delivery

    try:
        with executor.on(Settings().dask_scheduler):
            yield
    finally:
        with suppress(UnreachableError):
            alert_delivery.deliver(url)
