"""Confidence and warnings, corrected and withdrawn deliveries, and their alerts.

The statements of each subject stand in an SQL file beside this one.
"""

from pathlib import Path

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for subject in ("confidence", "deliveries", "alerts"):
        statements = Path(__file__).with_name(f"0002_{subject}.sql").read_text(encoding="utf-8")
        op.get_bind().exec_driver_sql(statements, execution_options={"no_parameters": True})
