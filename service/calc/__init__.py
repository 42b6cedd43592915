"""`spanlife calc`: one engineering method, with no workspace. A new one is a module and a line."""

import typer

from service.calc import catalogue, damage, hfmi, mbe_life, principal_range, specimens, utilisation
from service.calc.rail import codes, frequency, passages, response
from service.calc.road import deck, extremes, fatigue_spectrum, flow, lambdas, simulate
from service.calc.tables import with_decimal

app = typer.Typer(no_args_is_help=True, help="Run one engineering method, with no workspace.")

app.command("catalogue")(catalogue.command)
app.command("damage")(with_decimal(damage.command))
app.command("hfmi")(hfmi.command)
app.command("test-series")(with_decimal(specimens.command))
app.command("utilisation")(utilisation.command)
app.command("principal-range")(principal_range.command)
app.command("mbe-life")(mbe_life.command)

app.command("simulate")(with_decimal(simulate.command))
app.command("extremes")(with_decimal(extremes.command))
app.command("fatigue-spectrum")(fatigue_spectrum.command)
app.command("road-lambda")(with_decimal(lambdas.check))
app.command("road-lambda1")(with_decimal(lambdas.calibrate))
app.command("deck")(deck.command)
app.command("jams")(flow.jams)
app.command("road-dynamics")(flow.dynamic_factors)

app.command("lm71")(with_decimal(codes.lm71))
app.command("rail-lambda1")(with_decimal(codes.lambda1))
app.command("onr")(codes.onr)
app.command("dynamic-need")(codes.dynamic_need)
app.command("passage")(with_decimal(passages.passage))
app.command("sweep")(with_decimal(passages.sweep))
app.command("response-spectrum")(with_decimal(response.spectrum))
app.command("compare")(with_decimal(response.compare))
app.command("frequency")(frequency.command)
