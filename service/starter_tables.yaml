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

# When `spanlife serve` runs. Each run reads the workbook again.
schedule: {every_minutes: 15}
