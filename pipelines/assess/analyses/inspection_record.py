"""What a detail's history says of cracks, for the detail as it now stands."""

from dataclasses import dataclass
from datetime import date

from schemas.fleet.detail import Detail
from schemas.fleet.events import Inspection, InspectionMethod, detection_of, in_order
from schemas.fleet.uncertainty import CrackGrowth
from spanlife.detection import Detection, Method

USUAL_METHOD: Method = "magnetic_particle"
# A method may miss a crack up to the depth that it finds with this probability.
RELIABLE = 0.9
_ASSUMED_CRACKS = CrackGrowth()


@dataclass(frozen=True)
class InspectionRecord:
    """`renewed_on` is the last repair or replacement. No inspection before it counts.

    `crack` is the finding that governs a crack not yet repaired. With one, `crack_free` is empty.
    `has_cracked` is whether a crack was found since the opening or the last replacement.
    """

    detail: Detail
    renewed_on: date | None
    renewal: str | None
    crack_free: list[Inspection]
    crack: Inspection | None
    has_cracked: bool
    latest: Inspection | None

    @classmethod
    def of(cls, detail: Detail, today: date) -> "InspectionRecord":
        """Return the record up to this day."""
        renewed_on = renewal = latest = None
        crack_free: list[Inspection] = []
        cracks: list[Inspection] = []
        has_cracked = False
        for event in in_order(detail.history):
            if event.date > today:
                break
            if event.event in ("repair", "replacement"):
                renewed_on, renewal, crack_free, cracks = event.date, event.event, [], []
                has_cracked = has_cracked and event.event == "repair"
            elif event.event == "inspection":
                latest = event
                if event.finding == "crack":
                    cracks, crack_free, has_cracked = [*cracks, event], [], True
                elif not cracks:
                    crack_free.append(event)
        return cls(detail, renewed_on, renewal, crack_free, _governing(cracks), has_cracked, latest)

    @property
    def cracks(self) -> CrackGrowth:
        """The detail's settings of crack growth, stated or not."""
        return self.detail.crack_growth or _ASSUMED_CRACKS

    @property
    def assumed_for_interval(self) -> list[str]:
        """The keys of crack growth that set the interval, and that the detail does not state."""
        keys = ("detectable_mm", "critical_mm", "geometry_factor", "paris_c", "inspections")
        return [key for key in keys if key not in self.cracks.model_fields_set]

    def detection(self, inspection: Inspection) -> Detection | None:
        """Return the inspection's curve of detection over the depth, if it has a method."""
        curve = inspection.detection
        return curve.by_depth(self.cracks.aspect_ratio) if curve else None

    def missed_mm(self, inspection: Inspection | None = None) -> float:
        """Return the depth of crack that it may have missed, or that the next one may miss.

        That is `detectable_mm`, unless its method is coarser than the one which that stands for.
        An inspection that names no method is taken to have used the detail's.
        """
        cracks, usual = self.cracks, detection_of(USUAL_METHOD)
        stated = detection_of(self.detail.inspection_method or USUAL_METHOD)
        used = (inspection.detection if inspection else None) or stated
        standard = stated if "detectable_mm" in cracks.model_fields_set else usual
        used_mm, standard_mm = (
            curve.by_depth(cracks.aspect_ratio).size_mm(RELIABLE) for curve in (used, standard)
        )
        return max(cracks.detectable_mm, used_mm if used_mm > standard_mm else 0.0)

    @property
    def searches(self) -> list[Inspection]:
        """The crack-free inspections that would have found a crack before it is critical."""
        return [i for i in self.crack_free if self.missed_mm(i) < self.cracks.critical_mm]

    @property
    def searched_on(self) -> date | None:
        """The last day on which a crack was ruled out, by such an inspection or by works."""
        searches = self.searches
        return searches[-1].date if searches else self.renewed_on

    @property
    def known_method(self) -> InspectionMethod | None:
        """The detail's stated method, or else that of the latest search that names one."""
        used = (inspection.method for inspection in reversed(self.searches) if inspection.method)
        return self.detail.inspection_method or next(used, None)


def _governing(findings: list[Inspection]) -> Inspection | None:
    """The largest, since a crack does not shrink; but the latest if its size is not known."""
    if not findings:
        return None
    latest = max(findings, key=lambda finding: (finding.date, finding.crack_mm or 0))
    if latest.crack_mm is None:
        return latest
    return max(findings, key=lambda finding: (finding.crack_mm or 0, finding.date))
