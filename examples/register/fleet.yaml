# Five invented road bridges in a register, with simulated counts of their trucks.
tables:
  bridges: bridges.csv
  details: details.csv
  events: events.csv
  reference: reference.csv
  ignore_columns: [district office]

defaults:
  bridge: {carries: road, timezone: Europe/Vienna, traffic_source: counts}
  detail:
    resistance: {curve: en1993-1-9}
    gamma_mf: 1.15
    influence: {shape: simple_span_moment}

sources:
  - id: counts
    kind: truck_counts
    files: inbox/*.csv
    counts_per: day  # each count is the daily mean of its year
    categories: {rigid: flm4-1, articulated: flm4-3, car: nothing}
