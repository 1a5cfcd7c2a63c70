"""Log lines with named fields, as text or as JSON, on standard error."""

import json
import logging
from datetime import UTC, datetime

_FIELDS = ("job", "simulator", "token", "reason")


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {name: value for name in _FIELDS if (value := getattr(record, name, None))}
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            entry = {
                "time": time,
                "level": record.levelname.lower(),
                "message": record.getMessage(),
            }
            return json.dumps({**entry, **fields, **({"traceback": trace} if trace else {})})
        pairs = (f"{name}={json.dumps(value)}" for name, value in fields.items())
        line = " ".join([time, record.levelname, record.getMessage(), *pairs])
        return f"{line}\n{trace}" if trace else line


def configure(as_json: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("simselect").setLevel(logging.INFO)
