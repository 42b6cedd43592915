"""`calc test-series`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from service.calc import output
from service.calc.tables import columns_in
from service.console.options import File, Json
from service.errors import CommandError


def command(
    file: File,
    slope: Annotated[
        float | None, typer.Option(min=1, max=30, help="3 as welded, 5 for HFMI [default: fitted].")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Write the S-N plot: .png, .svg or .pdf.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Turn fatigue tests, with the columns range_mpa, cycles and run_out, into a category."""
    from pipelines.read.mapping.columns import CYCLES, RANGES, Column
    from spanlife import categories, specimens

    output.check_plot(plot)
    ranges, cycles, run_out, include = columns_in(
        file,
        replace(RANGES, lowest=1e-6),
        replace(CYCLES, others=(), lowest=1),
        Column("run_out", ("durchlaeufer",), flag=False),
        Column("include", flag=True),
    )
    ran_out, failed = (include > 0) & (run_out > 0), (include > 0) & (run_out == 0)
    with output.settings_checked(slope):
        try:
            evaluation = specimens.evaluate(ranges[failed], cycles[failed], slope)
        except ValueError as error:
            raise CommandError(f"{file}: {error}") from None
    if plot:
        from service.plots.sn import draw

        draw(plot, file.name, evaluation, ranges, cycles, failed, ran_out)
    result = {
        "category_mpa": evaluation.category_mpa,
        "ladder_category_mpa": evaluation.category_mpa
        and categories.round_down(evaluation.category_mpa),
        "mean_mpa": evaluation.mean_mpa,
        "slope": evaluation.slope,
        "slope_is_fixed": slope is not None,
        "failures": evaluation.failures,
        "run_outs": int(ran_out.sum()),
        "left_out": int((include == 0).sum()),
        "s": evaluation.s,
        "t": evaluation.t,
        "f": evaluation.f,
    }
    warnings = list(evaluation.warnings)
    if not ran_out.any() and (cycles[failed] >= 5e6).any():
        warnings.append("A test of 5 million cycles or more counts as a failure; is it a run_out?")
    output.show(result, warnings, as_json)
