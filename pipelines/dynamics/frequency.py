"""A bridge's first frequency, as stated or as its gauges have measured it."""

from datetime import date

from pipelines.postgres.database import Connection
from schemas.fleet.dynamics import Dynamics

FEWEST, LATEST = 3, 200
# The measured frequency may differ by this much from the stated one before a note says so.
TOLERANCE = 0.05
NO_FREQUENCY = (
    "There is no frequency: state frequency_hz, ei_nm2 or permanent_deflection_mm, or set "
    "ring_down on a gauged detail."
)
_LATEST = f"""
    SELECT count(*) AS count, percentile_cont(0.5) WITHIN GROUP (ORDER BY frequency_hz) AS hz
    FROM (SELECT frequency_hz FROM ring_downs JOIN active_details USING (detail_id)
          WHERE bridge = %s AND day < %s ORDER BY started_at DESC LIMIT {LATEST}) AS latest
"""


def measured_hz(db: Connection, bridge: str, before: date = date.max) -> float | None:
    """Return the median of its latest ring-downs, to three digits so that it seldom moves."""
    [row] = db.execute(_LATEST, [bridge, before]).fetchall()
    return float(f"{row.hz:.3g}") if row.count >= FEWEST else None


def disagreement(dynamics: Dynamics, measured: float | None) -> list[str]:
    """Return a note if the measured frequency differs from the stated one, or else none."""
    stated = dynamics.first_frequency_hz
    if not (stated and measured) or abs(measured / stated - 1) <= TOLERANCE:
        return []
    return [
        f"The gauge rings at {measured:g} Hz, but the dynamics state {stated:.3g} Hz. Resonances "
        "then lie at other speeds: check the model, and the bridge."
    ]
