# A Spanlife fleet. Every bridge, date and figure below is a made-up example: put in your own.
# `spanlife check` finds faults in this file. Paths are relative to it. Units: MPa, kN, m, s.

# Many bridges are easier in a spreadsheet: `spanlife init --tables` writes one.
# include: [districts/*.yaml]  # more files like this one
# defaults: {bridge: {timezone: Europe/Vienna}, detail: {gamma_mf: 1.15}}

# When `spanlife serve` runs. Or: {cron: "30 2 * * *", timezone: Europe/Vienna}
schedule: {every_minutes: 15}

forecast:
  min_days: 7  # records give the damage rate once they cover this long; until then, the reference
  growth_percent_per_year: 0

alerts: {life_years: 10, silent_hours: 72}
# retention: {sample_days: 730}  # drops older strain samples, and keeps what was counted from them

# Your own trains. The standard ones, en-type-1 to en-type-12, need no entry.
trains:
  railcar: {axles_kn: [110, 110, 110, 110], spacings_m: [2.5, 14.0, 2.5], speed_kmh: 100}

# Where records come from. Files are never moved or changed, and no record is loaded twice.
# `spanlife inspect FILE` prints the block for a file of yours.
sources:
  - id: station
    kind: wim  # one weighed vehicle to a row
    files: inbox/wim/*.csv
    timezone: Europe/Vienna  # of the times in the files; UTC+01:00 for a clock without summer time
    columns: {time: time, lane: lane, speed: speed}  # names in the header, or positions from 1
    axles:
      loads: [load1, load2, load3, load4, load5, load6]
      spacings: [spacing1, spacing2, spacing3, spacing4, spacing5]
    units: {load: kN, spacing: m, speed: km/h}
    max_silence_minutes: 60  # a lane that is silent for longer counts as unrecorded

  - id: logger
    kind: strain  # CSV, Excel, Campbell, TDMS, catman, Gantner, MAT and more; also in gz or zip
    files: [inbox/strain/*.csv, inbox/strain/*.dat]
    timezone: UTC
    time: {column: timestamp}
    unit: microstrain  # or m/m, or MPa
    triggered: false  # true for a logger that records only when something crosses
    # exclude: [{from: 2024-05-06 08:00, until: 2024-05-06 15:00, reason: Gauge rewired}]

  - id: counts
    kind: train_counts  # date (or month, or year), train and count; or one passage to a row
    files: inbox/counts/*.csv

bridges:
  - id: example-road
    carries: road
    opened: 1990-01-01  # or just the year
    # asset_id, latitude, longitude and tags may describe it
    timezone: Europe/Vienna  # results are by local day
    traffic_source: station
    lanes:  # which records run in which lane
      slow: {lane: 1}
      oncoming: {lane: 2, reversed: true}
    reference:  # the traffic before the first record; add a period for each change
      - {from: 1990-01-01, model: flm4, mix: long_distance, lorries_per_year: 500000, lane: slow}
      # - {from: 2010-01-01, model: fitted, station: station}  # once it has a week of records
    details:
      - id: midspan-stiffener
        resistance: {curve: en1993-1-9, category: 80}  # or a detail from `spanlife calc catalogue`
        gamma_mf: 1.15  # or safety: {method: damage_tolerant, consequence: high}
        # Also simple_span_shear, continuous_moment, continuous_shear, or a table from your FE model.
        influence: {shape: simple_span_moment, span_m: 30, section_modulus_m3: 0.09}
        lane_factors: {slow: 1.0, oncoming: 0.4}
        dynamic_factor: 1.0
        gauge: {source: logger, channel: G1}  # where the gauge has data, it outranks the traffic
        calibrate: false  # true corrects the modelled stresses by what the gauge shows
        # history:  # also treatment, repair, replacement and prior_damage
        #   - {date: 2019-06-03, event: inspection, finding: no_crack}
        #   - {date: 2023-09-01, event: strengthening, stress_factor: 0.8}

  - id: example-rail
    carries: rail
    opened: 1935-01-01
    timezone: Europe/Vienna
    traffic_source: counts
    reference:
      - {from: 1935-01-01, trains_per_day: {railcar: 20, en-type-7: 4}}
      - {from: 1980-01-01, mix: standard, million_tonnes_per_year: 12}  # or heavy, or light
    details:
      - id: girder-rivets
        resistance: {curve: riveted, category: 85}
        gamma_mf: 1.1
        influence: {shape: simple_span_moment, span_m: 12, peak_mpa_per_kn: 0.08}
        dynamic_factor: en1991-2  # from each train's speed; or a number
        # prior_damage: {damage: 0.2, until: 2000-01-01}  # from an earlier assessment
