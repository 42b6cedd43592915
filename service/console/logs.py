"""The log, on standard error: as text or as one JSON object a line, and with no secret in it."""

import json
import logging
from datetime import UTC, datetime

from service.console.terminal import complain
from service.settings import Settings

# Those of the libraries that speak up only when something is wrong.
_OTHERS = ("uvicorn", "apscheduler", "psycopg", "distributed")


class _Log(logging.Handler):
    def __init__(self, settings: Settings, timestamps: bool) -> None:
        super().__init__()
        self._secrets = sorted(settings.secrets, key=len, reverse=True)
        self._as_json, self._timestamps = settings.log_format == "json", timestamps

    def emit(self, record: logging.LogRecord) -> None:
        message = self.format(record)
        for secret in self._secrets:
            message = message.replace(secret, "***")
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        if self._as_json:
            message = json.dumps(
                {"time": time, "level": record.levelname.lower(), "message": message}
            )
        elif self._timestamps:
            message = f"{time} {record.levelname} {message}"
        # Standard error is looked up each time: while bars are drawn, it is routed above them.
        complain(message)


def start(settings: Settings, timestamps: bool) -> None:
    """Send the log to standard error, at the level and in the format of the settings."""
    handler = _Log(settings, timestamps)
    for name in ("spanlife", *_OTHERS):
        log = logging.getLogger(name)
        log.handlers, log.propagate = [handler], False
        log.setLevel(settings.log_level.upper() if name == "spanlife" else logging.ERROR)
