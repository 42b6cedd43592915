"""Where the project keeps the files that tests read."""

from pathlib import Path

PROJECT = Path(__file__).parents[2]
EXAMPLES = PROJECT / "examples"
RAIL_DATA = PROJECT / "tests" / "data" / "rail"
