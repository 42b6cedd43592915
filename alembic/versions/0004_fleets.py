"""Inspections that count, other codes, the register of bridges, and counted trucks.

The statements of each subject stand in an SQL file beside this one, and run in the order of their
names.
"""

from pathlib import Path

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for path in sorted(Path(__file__).parent.glob("0004_*.sql")):
        statements = path.read_text(encoding="utf-8")
        op.get_bind().exec_driver_sql(statements, execution_options={"no_parameters": True})
