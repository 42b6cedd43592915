"""The process that works out one scenario. Its order and its answer are each a line of JSON."""

import json
import re
import signal
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pipelines.fleet.stored import StoredDetail, StoredFleet
from pipelines.fleet.workspace import Workspace
from pipelines.postgres.database import DatabaseError
from schemas.fleet.yaml_lines import FleetError
from service.database import connect
from service.errors import UsageError
from service.explain.scenarios import answered, changes_from


def _answer(
    folder: Path, bridge: str, detail: str, options: dict[str, Any], limit_s: int
) -> tuple[int, Any]:
    def choose(stored: StoredFleet) -> list[StoredDetail]:
        return [entry for entry in stored.only([bridge]).details if entry.settings.id == detail]

    try:
        changes, fleet = changes_from(**options), Workspace.open(folder).fleet
        with connect.open_results(folder) as db:
            db.execute("SELECT set_config('statement_timeout', %s, false)", [f"{limit_s}s"])
            return 200, [asdict(answer) for _, answer in answered(db, fleet, choose, changes)]
    except UsageError as error:
        # The form has fields where the command has options.
        return 422, re.sub(r"(?<!\S)--", "", str(error))
    except FleetError:
        return 409, "fleet.yaml has a fault; spanlife check names it"
    except DatabaseError as error:
        return 409, str(error)


def main() -> None:
    """Answer the order on standard input."""
    folder, bridge, detail, options, limit_s = json.load(sys.stdin)
    # It ends even if the service that would end it has gone.
    signal.alarm(limit_s + 5)
    sys.stdout.write(f"\n{json.dumps(_answer(Path(folder), bridge, detail, options, limit_s))}\n")


if __name__ == "__main__":
    main()
