"""The service's log: lines for a terminal, or one JSON object each."""

import json
import logging
from typing import Literal, TypeAlias

from mirrorsync.units import format_time

LogFormat: TypeAlias = Literal["text", "json"]


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {"time": format_time(record.created), "level": record.levelname.lower(), "message": record.getMessage()}
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry)


def configure(log_format: LogFormat, log_requests: bool) -> None:
    handler = logging.StreamHandler()
    text = logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S")
    handler.setFormatter(_JsonFormatter() if log_format == "json" else text)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("mirrorsync").setLevel(logging.INFO)
    if log_requests:
        logging.getLogger("uvicorn.access").setLevel(logging.INFO)
