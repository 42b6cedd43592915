"""`spanlife calc`: one engineering method, with no workspace. A new one is a module and a line."""

import typer

from service.calc import catalogue, damage, hfmi, specimens, utilisation
from service.calc.rail import codes, frequency, passages, response
from service.calc.road import deck, extremes, fatigue_spectrum, flow, lambdas, simulate

app = typer.Typer(no_args_is_help=True, help="Run one engineering method, with no workspace.")

app.command("catalogue")(catalogue.command)
app.command("damage")(damage.command)
app.command("hfmi")(hfmi.command)
app.command("test-series")(specimens.command)
app.command("utilisation")(utilisation.command)

app.command("simulate")(simulate.command)
app.command("extremes")(extremes.command)
app.command("fatigue-spectrum")(fatigue_spectrum.command)
app.command("road-lambda")(lambdas.check)
app.command("road-lambda1")(lambdas.calibrate)
app.command("deck")(deck.command)
app.command("jams")(flow.jams)
app.command("road-dynamics")(flow.dynamic_factors)

app.command("lm71")(codes.lm71)
app.command("rail-lambda1")(codes.lambda1)
app.command("onr")(codes.onr)
app.command("dynamic-need")(codes.dynamic_need)
app.command("passage")(passages.passage)
app.command("sweep")(passages.sweep)
app.command("response-spectrum")(response.spectrum)
app.command("compare")(response.compare)
app.command("frequency")(frequency.command)
