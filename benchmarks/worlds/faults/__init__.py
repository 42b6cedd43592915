"""The faults that a world can have, and the worlds in which each can occur and leave a trace."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from numpy.random import Generator

from benchmarks.worlds.faults import campaigns, deliveries, feeds, gauges
from benchmarks.worlds.faults.mishap import Mishap
from benchmarks.worlds.plans import Plan
from benchmarks.worlds.records import Records


@dataclass(frozen=True)
class Fault:
    """`spoil` takes and returns its `target`: the plan, all records, or those of one source.

    A fault that few worlds can have gets more `weight`, so that all turn up about equally often.
    """

    target: Literal["plan", "records", "gauge", "station", "counts"]
    spoil: Callable[[Mishap, Any], tuple[Any, str]]
    needs: Callable[[Plan], bool] = lambda plan: True
    weight: float = 1.0

    @property
    def name(self) -> str:
        words = self.spoil.__name__.replace("_", " ")
        return words if self.target in ("plan", "records") else f"{self.target}: {words}"

    def can_strike(self, plan: Plan) -> bool:
        monitoring = plan.monitoring
        installed = {
            "gauge": monitoring.logger is not None,
            "station": monitoring.weighs,
            "counts": monitoring.counts,
        }
        return installed.get(self.target, True) and self.needs(plan)

    def strike(self, mishap: Mishap, struck: Plan | Records) -> tuple[Any, str]:
        """Return the plan or the records with the fault, and a description of it."""
        if self.target in ("plan", "records"):
            struck, words = self.spoil(mishap, struck)
        elif len(rows := getattr(struck, self.target)):
            rows, words = self.spoil(mishap, rows)
            struck = replace(struck, **{self.target: rows})
        else:
            words = "with no rows left"
        return struck, f"{self.name} {words}".strip()


def _several_lanes(plan: Plan) -> bool:
    return len(plan.site.lane_factors) > 1


def _named_lanes(plan: Plan) -> bool:
    return plan.site.lanes_named


def _continuous(plan: Plan) -> bool:
    return plan.monitoring.logger == "continuous"


def _daily(plan: Plan) -> bool:
    return "daily counts" in plan.monitoring.feeds


def _log(plan: Plan) -> bool:
    return "passage log" in plan.monitoring.feeds


def _road(plan: Plan) -> bool:
    return not plan.monitoring.rail


def _gauge_and_feed(plan: Plan) -> bool:
    return bool(plan.monitoring.logger and plan.monitoring.feeds)


def _three_weeks(plan: Plan) -> bool:
    return plan.monitoring.days >= 21


def _no_earlier_change(plan: Plan) -> bool:
    change = plan.habits.change
    return change is None or change.day > plan.monitoring.first


# Two faults of a world strike in this order.
FAULTS = (
    Fault("plan", campaigns.christmas_campaign, weight=0.4),
    Fault("plan", campaigns.stale_campaign, weight=0.4),
    Fault("plan", campaigns.model_wrong, _gauge_and_feed, weight=2),
    Fault("gauge", gauges.gauge_fades, weight=1.5),
    Fault("gauge", gauges.gauge_intermittent, weight=1.5),
    Fault("gauge", gauges.gauge_reads_noise, weight=1.5),
    Fault("gauge", gauges.gauge_dead, weight=1.5),
    Fault("gauge", gauges.averaging_logger, _continuous, weight=3),
    Fault("gauge", gauges.slow_logger, weight=1.5),
    Fault("gauge", gauges.daytime_only, weight=1.5),
    Fault("gauge", gauges.logger_dead, weight=1.5),
    Fault("gauge", deliveries.overwritten),
    Fault("gauge", deliveries.exported_again),
    Fault("station", feeds.scale_drifts),
    Fault("station", feeds.heavy_rows_refused),
    Fault("station", feeds.rows_refused),
    Fault("station", feeds.batches_lost, _road),
    Fault("station", feeds.vehicles_missed),
    Fault("station", feeds.station_outages),
    Fault("station", feeds.lane_dead, _several_lanes, weight=2),
    Fault("station", feeds.lane_renamed, _named_lanes, weight=2),
    Fault("station", deliveries.overwritten),
    Fault("station", deliveries.exported_again),
    Fault("counts", feeds.rows_per_operator, _daily),
    Fault("counts", feeds.counts_refused, _daily),
    Fault("counts", feeds.vehicles_missed, _log, weight=3),
    Fault("counts", feeds.station_outages, _log, weight=3),
    Fault("counts", feeds.count_file_stops),
    Fault("counts", feeds.count_days_missing),
    Fault("counts", feeds.train_renamed),
    Fault("counts", feeds.lane_dead, _several_lanes, weight=2),
    Fault("counts", feeds.lane_renamed, _named_lanes, weight=2),
    Fault("counts", deliveries.overwritten, _daily),
    Fault("records", campaigns.weekends_only, _three_weeks, weight=0.5),
    Fault("counts", feeds.old_stray_count, _no_earlier_change),
)


def draw_faults(random: Generator, plan: Plan, number: int) -> list[Fault]:
    """Return so many different faults that can occur in this plan, in their order of striking."""
    possible = [fault for fault in FAULTS if fault.can_strike(plan)]
    total = sum(fault.weight for fault in possible)
    shares = [fault.weight / total for fault in possible]
    chosen = random.choice(len(possible), number, replace=False, p=shares)
    return [possible[index] for index in sorted(chosen)]
