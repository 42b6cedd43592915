"""A scenario for one detail, asked from its page.

It is worked out in a process of its own, one at a time and within a time limit, so that no
question can hold up the pages or a run.
"""

import json
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from pipelines.runtime.progress import log
from schemas.fleet.events import Treatment
from service.formatting import LONGEST_STATED_YEARS, life

LIMIT_S = 60
MIXES = {
    "road": ("long_distance", "medium_distance", "local"),
    "rail": ("standard", "heavy", "light"),
}
TREATMENTS = get_args(Treatment.model_fields["method"].annotation)
_AT_WORK = threading.Lock()
_Year = Annotated[int, Field(ge=1900, le=2300)]


class NoAnswerError(Exception):
    """The text says why there is no answer, and `status` is the HTTP status for that."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Question(BaseModel):
    """The fields of the form. Each title is its label."""

    model_config = ConfigDict(allow_inf_nan=False, str_max_length=500)

    growth: float | None = Field(None, ge=-20, le=20, title="Growth, % a year")
    axle_limit_kn: float | None = Field(None, ge=1, le=1000, title="Axle limit, kN")
    speed_limit_kmh: float | None = Field(None, ge=5, le=500, title="Speed limit, km/h")
    mix: str | None = Field(None, title="Other mix")
    trains: str | None = Field(None, title="Or trains a day")
    treat_year: _Year | None = Field(None, title="Treat the weld in")
    treatment: str = Field("dast-026", title="Treatment")
    strengthen_year: _Year | None = Field(None, title="Strengthen in")
    stress_factor: float | None = Field(None, ge=0.01, le=10, title="Factor on stress")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.strengthen_year is None) != (self.stress_factor is None):
            raise ValueError("a strengthening needs both a year and a factor on stress")
        if self.treatment not in TREATMENTS:
            raise ValueError(f"the treatment is one of {', '.join(TREATMENTS)}")
        return self

    @classmethod
    def of(cls, form: dict[str, str]) -> Self:
        """Return the question of a form, in which an empty field is one that is left out."""
        try:
            return cls.model_validate({name: text for name, text in form.items() if text.strip()})
        except ValidationError as error:
            fault = error.errors()[0]
            field = "".join(f"{cls.model_fields[str(name)].title}: " for name in fault["loc"][:1])
            raise NoAnswerError(422, field + fault["msg"].removeprefix("Value error, ")) from None

    @property
    def options(self) -> dict[str, Any]:
        """As `spanlife scenario` takes them."""
        strengthen = f"{self.strengthen_year}:{self.stress_factor}"
        return {
            "growths": None if self.growth is None else [self.growth],
            "axle_limit_kn": self.axle_limit_kn,
            "speed_limit_kmh": self.speed_limit_kmh,
            "mix": self.mix,
            "trains": self.trains.split(",") if self.trains else None,
            "treat": f"{self.treat_year}:{self.treatment}" if self.treat_year else None,
            "strengthen": strengthen if self.strengthen_year else None,
        }

    @property
    def is_empty(self) -> bool:
        return not any(self.options.values())


@dataclass(frozen=True)
class Outcome:
    """The life under one scenario."""

    scenario: str
    damage_per_year: float | None
    remaining_years: float | None
    note: str | None

    @property
    def life(self) -> str:
        if self.remaining_years is None and "unlimited" in (self.note or ""):
            return "Unlimited"
        return life(self.remaining_years).capitalize()

    def gain_over(self, assessed: "Outcome") -> str:
        """Return by how many years it is longer, which the rounded lives may not show."""
        if self.remaining_years is None or assessed.remaining_years is None:
            return "–"
        gain = self.remaining_years - assessed.remaining_years
        if abs(gain) > LONGEST_STATED_YEARS:
            return f"{'over +' if gain > 0 else 'under −'}{LONGEST_STATED_YEARS}"
        if abs(gain) < 0.05:
            return "none"
        return (f"{gain:+.1f}" if abs(gain) < 10 else f"{gain:+.0f}").replace("-", "−")


def ask(folder: Path, bridge: str, detail: str, question: Question) -> list[Outcome]:
    """Return the life as assessed, and under each change of the question."""
    if not _AT_WORK.acquire(blocking=False):
        raise NoAnswerError(429, "another scenario is being worked out; ask again in a moment")
    # With -P, no file of the current folder is taken for a module.
    command = [sys.executable, "-P", "-m", "service.dashboard.what_if_process"]
    order = [str(folder), bridge, detail, question.options, LIMIT_S]
    try:
        ended = subprocess.run(
            command,
            input=json.dumps(order),
            capture_output=True,
            text=True,
            timeout=LIMIT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        cause = f"this takes over {LIMIT_S} s; the command spanlife scenario has no such limit"
        raise NoAnswerError(503, cause) from None
    finally:
        _AT_WORK.release()
    if ended.returncode:
        log.error("A scenario failed: %s", ended.stderr[-2000:])
        raise NoAnswerError(500, "the scenario failed; the service's log says why")
    # A library may print before it.
    status, answer = json.loads(ended.stdout.splitlines()[-1])
    if status != 200:
        raise NoAnswerError(status, answer)
    return [Outcome(**outcome) for outcome in answer]
