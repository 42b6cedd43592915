# The Spanlife demo fleet. Every bridge here is invented, and every record is simulated.
# The positions only give a map something to show.

rolling_stock:
  diesel: {axles_kn: [200, 200, 200, 200], spacings_m: [2.6, 6.0, 2.6], overhangs_m: [2.2, 2.2]}
  hopper: {axles_kn: [215, 215, 215, 215], spacings_m: [1.8, 5.4, 1.8], overhangs_m: [1.6, 1.6]}

trains:
  railcar: {axles_kn: [115, 115, 115, 115], spacings_m: [2.5, 14.5, 2.5], speed_kmh: 100}
  stone: {consist: [diesel, 2 x hopper], speed_kmh: 60}

sources:
  - id: motorway-wim
    kind: wim
    files: simulated/motorway-wim/*.csv
    timezone: UTC
    columns: &wim-columns {time: time, number: number, direction: direction, lane: lane, speed: speed}
    axles: &wim-axles
      loads: [load1, load2, load3, load4, load5]
      spacings: [spacing1, spacing2, spacing3, spacing4]
    units: &wim-units {load: kN, spacing: m, speed: km/h}
    max_silence_minutes: 240
  - id: county-wim
    kind: wim
    files: simulated/county-wim/*.csv
    timezone: UTC
    columns: *wim-columns
    axles: *wim-axles
    units: *wim-units
    max_silence_minutes: 360
  - id: viaduct-logger
    kind: strain
    files: simulated/viaduct-logger/*.dat  # TOA5, which states its own units
    timezone: UTC
  - id: truss-logger
    kind: strain
    files: simulated/truss-logger/*.csv
    timezone: UTC
    unit: microstrain
    triggered: true
  - id: load-test
    kind: strain
    files: simulated/load-test/*.csv
    timezone: UTC
    unit: microstrain
  - id: underpass-logger
    kind: strain
    files: simulated/underpass-logger/*.csv
    timezone: UTC
    unit: microstrain
  - id: ring-road-counts
    kind: truck_counts
    files: simulated/ring-road-counts/*.csv
    counts_per: day  # the mean day of each year, and lately of each month
    categories:
      car: nothing
      rigid: {flm4-1: 0.8, flm4-2: 0.2}
      articulated: {flm4-3: 0.6, flm4-4: 0.25, flm4-5: 0.15}
    weight_index: {1980: 0.85, 2005: 1.0}  # trucks used to be lighter
  - id: main-line
    kind: train_counts
    files: simulated/main-line/*.csv
  - id: quarry-line
    kind: train_counts
    files: simulated/quarry-line/*.csv

alerts:
  silent_hours_of: {load-test: 0}  # it is over

bridges:
  - id: valley-viaduct
    name: Alder Valley Viaduct (simulated)
    asset_id: SIM-101
    latitude: 47.412
    longitude: 14.236
    tags: [north district, motorway]
    carries: road
    opened: 1978-06-01
    timezone: Europe/Vienna
    traffic_source: motorway-wim
    lanes: &motorway
      east-slow: {direction: 1, lane: 1}
      east-fast: {direction: 1, lane: 2}
      west-slow: {direction: 2, lane: 1, reversed: true}
    reference:
      - {from: 1978-06-01, model: flm4, mix: medium_distance, lorries_per_year: 300000}
      - {from: 2000-01-01, model: flm4, mix: long_distance, lorries_per_year: 600000}
    forecast: {growth_percent_per_year: 1}
    details:
      - id: midspan
        resistance: {curve: en1993-1-9, category: 80}
        gamma_mf: 1.15
        influence: {shape: continuous_moment, spans_m: [40, 60, 40], at_m: 70, section_modulus_m3: 0.125}
        lane_factors: {east-slow: 1.0, east-fast: 0.7, west-slow: 0.3}
        dynamic_factor: 1.0
        gauge: {source: viaduct-logger, channel: midspan}
        calibrate: true
      - id: pier
        resistance: {curve: en1993-1-9, category: 71}
        gamma_mf: 1.15
        influence: {shape: continuous_moment, spans_m: [40, 60, 40], at_m: 40, section_modulus_m3: 0.105}
        calibrate_from: midspan
        lane_factors: {east-slow: 1.0, east-fast: 0.7, west-slow: 0.3}
        dynamic_factor: 1.0

  - id: canal-crossing
    name: Bargemen's Canal Crossing (simulated)
    asset_id: SIM-102
    latitude: 47.371
    longitude: 14.402
    tags: [north district, motorway]
    carries: road
    opened: 1986-09-01
    timezone: Europe/Vienna
    traffic_source: motorway-wim
    lanes: *motorway
    reference:
      - {from: 1986-09-01, model: flm4, mix: long_distance, lorries_per_year: 500000}
    details:
      - id: cross-girder
        resistance: {curve: en1993-1-9, category: 71}
        gamma_mf: 1.15
        influence: {shape: simple_span_moment, span_m: 4, peak_mpa_per_kn: 0.195}
        lane_factors: {east-slow: 1.0}
        dynamic_factor: 1.1
        crossing: alone
      - id: girder
        resistance: {curve: en1993-1-9, detail: transverse_stiffener, length_mm: 40}
        safety: {method: damage_tolerant, consequence: high}
        yield_mpa: 355
        permanent_mpa: 10
        history:
          - {date: 2021-05-03, event: inspection, finding: no_crack, method: magnetic_particle}
          - {date: 2021-05-10, event: treatment, method: dast-026, knee: none}
        influence: {shape: simple_span_moment, span_m: 28, section_modulus_m3: 0.06}
        lane_factors: {east-slow: 1.0, east-fast: 0.6, west-slow: 0.2}
        dynamic_factor: 1.0

  - id: mill-lane
    name: Mill Lane Bridge (simulated)
    asset_id: SIM-201
    latitude: 47.263
    longitude: 14.171
    tags: [south district, county road]
    carries: road
    opened: 1964-04-01
    timezone: Europe/Vienna
    traffic_source: county-wim
    lanes:
      north: {direction: 1}
      south: {direction: 2, reversed: true}
    reference:
      - {from: 1964-04-01, model: flm4, mix: local, lorries_per_year: 125000}
    details:
      - id: cover-plate
        resistance: {curve: en1993-1-9, category: 50}
        gamma_mf: 1.15
        influence: {shape: simple_span_moment, span_m: 18, at_m: 6, section_modulus_m3: 0.034}
        lane_factors: {north: 1.0, south: 0.45}
        dynamic_factor: 1.1

  - id: harbour-ramp
    name: North Harbour Ramp (simulated)
    asset_id: SIM-202
    latitude: 47.338
    longitude: 14.468
    tags: [north district, county road]
    carries: road
    opened: 2009-11-01
    timezone: Europe/Vienna
    lanes:
      ramp: {direction: 1}
    reference:  # it has no sensors, so it borrows the traffic of the county road
      - {from: 2009-11-01, model: fitted, station: county-wim}
    details:
      - id: hanger
        resistance: {curve: en1993-1-9, category: 90}
        gamma_mf: 1.35
        influence:
          shape: table
          positions_m: [0, 8, 14, 20, 28, 40]
          mpa_per_kn: [0, 0.03, 0.115, 0.035, -0.012, 0]
      - id: end-stiffener
        resistance: {curve: en1993-1-9, category: 80}
        gamma_mf: 1.15
        influence: {shape: simple_span_shear, span_m: 40, at_m: 0, shear_area_m2: 0.03}

  - id: farm-overpass
    name: Heron Farm Overpass (simulated)
    asset_id: SIM-203
    latitude: 47.229
    longitude: 14.294
    tags: [south district, county road]
    carries: road
    opened: 1971-01-01
    timezone: Europe/Vienna
    details:
      - id: flange
        resistance: {curve: en1993-1-9, category: 71}
        gamma_mf: 1.15
        gauge: {source: load-test, channel: flange}

  - id: ring-road-flyover
    name: Ring Road Flyover (simulated)
    asset_id: SIM-204
    latitude: 47.301
    longitude: 14.325
    tags: [south district, county road]
    carries: road
    opened: 1983-01-01
    timezone: Europe/Vienna
    traffic_source: ring-road-counts  # counts are all it has, and they reach back to its opening
    details:
      - id: web-stiffener
        resistance: {curve: en1993-1-9, category: 71}
        gamma_mf: 1.15
        influence: {shape: continuous_moment, spans_m: [26, 26], at_m: 11, section_modulus_m3: 0.064}
        dynamic_factor: 1.0

  - id: river-truss
    name: Old River Truss (simulated)
    asset_id: SIM-301
    latitude: 47.318
    longitude: 14.255
    tags: [north district, main line, listed]
    carries: rail
    opened: 1928-05-01
    timezone: Europe/Vienna
    traffic_source: main-line
    tracks: &main-line
      up: {track: 1}
      down: {track: 2, reversed: true}
    meeting_percent: 12
    reference:
      - {from: 1928-05-01, trains_per_day: {railcar: 20, en-type-7: 4}}
      - {from: 1955-01-01, mix: standard, million_tonnes_per_year: 10}
      - {from: 1975-01-01, mix: standard}
    details:
      - id: stringer
        resistance: {curve: riveted, category: 85}
        gamma_mf: 1.1
        influence: {shape: simple_span_moment, span_m: 5, peak_mpa_per_kn: 0.135}
        lane_factors: {up: 1.0}
        dynamic_factor: en1991-2
        gauge: {source: truss-logger, channel: stringer}
        history:
          - {date: 2026-01-15, event: inspection, finding: no_crack, method: visual}
      - id: bracket
        resistance: {curve: en1993-1-9, detail: hot_spot_weld}
        gamma_mf: 1.15
        gauge: {source: truss-logger, channels: [toe_near, toe_far], hot_spot: surface_linear}
        history:
          - {date: 1998-06-01, event: replacement, note: Welded bracket in place of a riveted one}
      - id: bottom-chord
        resistance: {curve: riveted, category: 85}
        gamma_mf: 1.1
        influence: {shape: simple_span_moment, span_m: 45, peak_mpa_per_kn: 0.034}
        lane_factors: {up: 1.0, down: 0.45}
        dynamic_factor: en1991-2

  - id: station-underpass
    name: Linden Station Underpass (simulated)
    asset_id: SIM-302
    latitude: 47.284
    longitude: 14.377
    tags: [south district, main line]
    carries: rail
    opened: 1969-08-01
    timezone: Europe/Vienna
    traffic_source: main-line
    tracks: *main-line
    dynamics:  # the express trains, en-type-1 at 200 km/h, make it resonate
      span_m: 16
      frequency_hz: 5.5
      mass_kg_per_m: 3500
      ballast_m2: 2.5
      line_speed_kmh: 200
      trains: [en-type-1, hslm-a1]
      designed_for: lm71
    reference:
      - {from: 1969-08-01, mix: standard}
    details:
      - id: stiffener
        resistance: {curve: en1993-1-9, category: 80}
        gamma_mf: 1.15
        influence: {shape: simple_span_moment, span_m: 16, section_modulus_m3: 0.065}
        lane_factors: {down: 1.0}
        dynamic_factor: modal
        gauge: {source: underpass-logger, channel: girder}
        ring_down: true

  - id: quarry-spur
    name: Quarry Spur Bridge (simulated)
    asset_id: SIM-303
    latitude: 47.196
    longitude: 14.431
    tags: [south district, branch line]
    carries: rail
    opened: 1952-03-01
    timezone: Europe/Vienna
    traffic_source: quarry-line
    reference:
      - {from: 1952-03-01, trains_per_day: {stone: 4, railcar: 12}}
      - {from: 2012-01-01, trains_per_day: {stone: 6, railcar: 10}}
    details:
      - id: girder-rivets
        resistance: {curve: riveted, category: 85}
        gamma_mf: 1.1
        influence: {shape: simple_span_moment, span_m: 9, peak_mpa_per_kn: 0.16}
        dynamic_factor: en1991-2
