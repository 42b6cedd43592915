"""The settings that decide which records a file yields."""

from pipelines.fleet.stored import StoredSource
from pipelines.runtime.hashing import digest
from schemas.fleet.model import Fleet


def reading_hash(fleet: Fleet, source: StoredSource) -> str:
    """Return the hash on whose change the source's files are read again.

    Its first half stands for how values are read, its second for which of them are wanted.
    """
    settings = source.settings
    how = settings.model_dump(mode="json", exclude_defaults=True, exclude=settings.NOT_FOR_READING)
    wanted: object = source.channels, source.temperatures
    if settings.kind == "train_counts":
        wanted = sorted([*fleet.trains, *settings.categories])
    elif settings.kind == "truck_counts":
        wanted = settings.truck_shares(fleet.trucks)
    return f"{digest(how)}/{digest(wanted)}"
