site_name: Spanlife
site_description: An open fatigue monitor for steel bridge fleets
site_dir: dist/manual
strict: true
exclude_docs: generate/

theme:
  name: readthedocs
  highlightjs: false  # It would come from another host, and operators' networks are closed.
  navigation_depth: 2

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode  # as GitHub makes anchors

nav:
  - Start:
      - index.md
      - start/tutorial.md
      - glossary.md
  - How-to:
      - how-to/spreadsheet.md
      - how-to/campaign.md
      - how-to/fetch-files.md
      - how-to/warnings.md
      - how-to/correct-a-delivery.md
      - how-to/inspection.md
      - how-to/production.md
      - how-to/deployment.md
      - how-to/upkeep.md
      - how-to/scaling.md
  - Methods:
      - methods/method.md
      - methods/quality.md
      - methods/deliveries.md
      - methods/confidence.md
      - methods/resistance.md
      - methods/other-codes.md
      - methods/uncertainty.md
      - methods/inspections.md
      - methods/truck-counts.md
      - methods/road-traffic.md
      - methods/road-code.md
      - methods/rail-code.md
      - methods/rail-dynamics.md
      - methods/validation.md
      - methods/unverified.md
  - Reference:
      - reference/commands.md
      - reference/running.md
      - reference/fleet-file.md
      - reference/fleet-keys.md
      - reference/tables.md
      - reference/slips.md
      - reference/sources.md
      - reference/layouts.md
      - reference/formats.md
      - reference/dashboard.md
      - reference/reports.md
      - reference/alerts.md
      - reference/api.md
      - reference/sql.md
      - reference/python.md
      - reference/python-names.md
  - Development:
      - development/architecture.md
      - development/performance.md
