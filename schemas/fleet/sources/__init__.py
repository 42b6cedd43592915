"""Sources in the fleet file: where record files lie and how to read them.

A column is given by its name in the header, or by its position, counted from 1.
"""

from typing import Annotated

from pydantic import Field

from schemas.fleet.sources.counts import CountSource, TrainCountSource
from schemas.fleet.sources.files import FileSource
from schemas.fleet.sources.strain import StrainSource
from schemas.fleet.sources.trucks import TruckCountSource
from schemas.fleet.sources.wim import WimSource

__all__ = [
    "CountSource",
    "FileSource",
    "Source",
    "StrainSource",
    "TrainCountSource",
    "TruckCountSource",
    "WimSource",
]

Source = Annotated[
    StrainSource | WimSource | TrainCountSource | TruckCountSource, Field(discriminator="kind")
]
