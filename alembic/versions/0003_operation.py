"""What reading a file left out, unattended runs, and work in several processes.

The statements of each subject stand in an SQL file beside this one, and run in the order of their
names.
"""

from pathlib import Path

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for path in sorted(Path(__file__).parent.glob("0003_*.sql")):
        statements = path.read_text(encoding="utf-8")
        op.get_bind().exec_driver_sql(statements, execution_options={"no_parameters": True})
