"""Runs an expectation suite over the rows of many files at once, and says which rows failed."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from typing import Any, TypeAlias

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.data_context.types import base as settings
from numpy.typing import NDArray

from schemas.expectations import Rule, Suite
from spanlife._arrays import Flags, Ints

# One array for each rule of a suite, under the rule's name.
Columns: TypeAlias = dict[str, NDArray[Any]]
# Rows or blocks that wait in memory for their validation.
MOST_PUT_OFF = 1_000_000
# A context has one active batch, and a Dask worker may load two sources on two threads.
_CONTEXT_LOCK = threading.Lock()


@dataclass(frozen=True, eq=False)
class Result:
    """One expectation applied to one frame: the items that failed, and their values."""

    suite: str
    rule: Rule
    checked: int
    failed: Ints
    values: NDArray[Any]


@dataclass(eq=False)
class Verdict:
    """On one frame: the expectation results, and the first broken rule of each invalid row."""

    results: list[Result]
    refused: dict[int, tuple[str, str]] = field(default_factory=dict)

    @classmethod
    def on_rows(cls, results: list[Result]) -> "Verdict":
        verdict = cls(results)
        for result in results:
            if result.rule.rejects:
                for row, value in zip(result.failed.tolist(), result.values, strict=True):
                    verdict.refuse(row, result.rule.name, result.rule.reason_for(value))
        return verdict

    def refuse(self, row: int, rule: str, reason: str) -> None:
        """Mark a row for the quarantine, unless it has broken a rule already."""
        self.refused.setdefault(row, (rule, reason))

    def flagged(self, rule: str, rows: int) -> Flags:
        """Return which rows broke this rule."""
        flagged = np.zeros(rows, bool)
        flagged[next(result for result in self.results if result.rule.name == rule).failed] = True
        return flagged

    def passed(self, rows: int) -> Flags:
        """Return which rows are not for the quarantine."""
        passed = np.ones(rows, bool)
        passed[list(self.refused)] = False
        return passed


class Validator:
    """For one transaction, which must not commit before `confirm` has returned.

    A validation costs as much as loading a million samples, however little it is given. So frames
    that look valid go on, and are validated together later. All others are validated at once, so a
    suite's rules are always decided by its expectations, and no row is committed before it passes.
    """

    def __init__(self) -> None:
        self._put_off: dict[Suite, list[Columns]] = defaultdict(list)
        self._items = 0

    def validate(self, suite: Suite, frames: Sequence[Columns]) -> list[list[Result]]:
        """Return the results of the suite's rules on each frame."""
        if not all(rule.looks_met(frame[rule.name]) for frame in frames for rule in suite.rules):
            return _validate(suite, frames)
        results = []
        for frame in frames:
            items, none = len(frame[suite.rules[0].name]), np.empty(0, np.int64)
            results.append([Result(suite.name, rule, items, none, none) for rule in suite.rules])
            self._put_off[suite].append(frame)
            self._items += items
        if self._items > MOST_PUT_OFF:
            self.confirm()
        return results

    def confirm(self) -> None:
        """Validate the frames that were put off, and raise if any of them fails after all."""
        while self._put_off:
            for result in chain.from_iterable(_validate(*self._put_off.popitem())):
                if len(result.failed):
                    raise RuntimeError(f"rows that looked valid do not meet {result.rule.name}")
        self._items = 0


def _validate(suite: Suite, frames: Sequence[Columns]) -> list[list[Result]]:
    joined = {rule.name: np.concatenate([f[rule.name] for f in frames]) for rule in suite.rules}
    bounds = np.cumsum([0, *(len(frame[suite.rules[0].name]) for frame in frames)])
    with _CONTEXT_LOCK:
        batch = _batches().get_batch({"dataframe": pd.DataFrame(joined, copy=False)})
        expectations = [rule.expectation.copy() for rule in suite.rules]
        report = batch.validate(
            gx.ExpectationSuite(suite.name, expectations=expectations),
            result_format={
                "result_format": "COMPLETE",
                "partial_unexpected_count": 0,
                "return_unexpected_index_query": False,
            },
        )
    by_column = {outcome.expectation_config.kwargs["column"]: outcome for outcome in report.results}
    results: list[list[Result]] = [[] for _ in frames]
    for rule in suite.rules:
        failed = _failed_items(by_column[rule.name], rule)
        parts = np.split(failed, np.searchsorted(failed, bounds[1:-1]))
        for index, part in enumerate(parts):
            checked = int(bounds[index + 1] - bounds[index])
            values = joined[rule.name][part]
            results[index].append(Result(suite.name, rule, checked, part - bounds[index], values))
    return results


def describe(rule: Rule) -> dict[str, Any]:
    """Return the type and the arguments of a rule's expectation."""
    configuration = rule.expectation.configuration
    return {"type": configuration.type, "kwargs": configuration.kwargs}


def _failed_items(outcome: Any, rule: Rule) -> Ints:
    failed = outcome.result.get("unexpected_index_list")
    # An expectation that crashed, or a shortened list, must not pass for a clean result.
    if failed is None or len(failed) != outcome.result.get("unexpected_count"):
        raise RuntimeError(
            f"the expectation {rule.name} gave no full result: {outcome.exception_info}"
        )
    return np.sort(np.array(failed, np.int64))


@cache
def _batches() -> Any:
    """A context that lives in memory, draws nothing and sends nothing."""
    config = settings.DataContextConfig(
        store_backend_defaults=settings.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=settings.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("spanlife").add_dataframe_asset("records")
    return asset.add_batch_definition_whole_dataframe("batch")
