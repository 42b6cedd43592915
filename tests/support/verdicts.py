"""Lets Great Expectations judge each distinct column once in a test process.

An expectation costs 20 ms however few its rows are, and the tests' small files ask the same
question thousands of times. Commands that run as processes of their own remember nothing.
"""

from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

MOST_ROWS = 5000


@contextmanager
def remembered():
    from great_expectations import ExpectationSuite
    from great_expectations.datasource.fluent.interfaces import Batch

    judge, known = Batch.validate, {}

    def validate(batch, suite, **options):
        frame = batch.data.dataframe
        if len(frame) > MOST_ROWS:
            return judge(batch, suite, **options)
        asked = {_question(own, frame, options): own for own in suite.expectations}
        if new := {own.column: key for key, own in asked.items() if key not in known}:
            unseen = [asked[key].copy(update={"id": None}) for key in new.values()]
            report = judge(batch, ExpectationSuite(suite.name, expectations=unseen), **options)
            for result in report.results:
                known[new[result.expectation_config.kwargs["column"]]] = result
        return SimpleNamespace(results=[known[key] for key in asked])

    with mock.patch.object(Batch, "validate", validate):
        yield


def _question(expectation, frame, options):
    settings = expectation.configuration
    column = frame[expectation.column]
    values = str(column.dtype), column.index.tolist(), column.tolist()
    return repr((settings.type, settings.kwargs, options, values))
