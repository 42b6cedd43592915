# A Spanlife fleet whose bridges are in a workbook. `spanlife check` finds faults in both files.
# Paths are relative to this file. Units: MPa, kN, m, s.

# Each sheet has one made-up row: replace it. Any key of the fleet file can be a further column.
tables:
  bridges: register.xlsx
  details: register.xlsx
  events: register.xlsx
  reference: register.xlsx
  # ignore_columns: [owner, remarks]  # columns of your own

# What every bridge or detail has where its cell is empty.
# defaults:
#   bridge: {carries: road, timezone: Europe/Vienna, traffic_source: counts}
#   detail: {resistance: {curve: en1993-1-9}, gamma_mf: 1.15}

# Where records come from. `spanlife inspect FILE` prints the block for a file of yours.
sources:
  - id: counts
    kind: truck_counts  # section, year (or month, or date), class and count
    files: inbox/counts/*.csv
    # counts_per: day  # for daily means, such as the AADT
    categories:  # the lorries that stand for each class in the files; these are examples
      rigid: flm4-1
      articulated: flm4-3
      car: nothing

# When `spanlife serve` runs. Each run reads the workbook again.
schedule: {every_minutes: 15}
