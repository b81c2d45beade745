"""Logs go to standard error, one line each."""

import contextlib
import logging
import sys
from typing import Any


class _StandardError:
    """A full disk or a closed pipe behind the log must not stop the monitoring."""

    def msg(self, message: str) -> None:
        with contextlib.suppress(OSError, ValueError):
            sys.stderr.write(message + "\n")
            sys.stderr.flush()

    debug = info = warning = error = critical = exception = msg


class _Log:
    """A structlog logger that is loaded with its first line. Most commands write none, and start sooner for it."""

    def __init__(self) -> None:
        self.level_to_set: str | None = None

    def __getattr__(self, method: str) -> Any:
        if level := self.level_to_set:
            configure_logs(level)
        return getattr(_structlog().get_logger(), method)


log = _Log()


def _structlog() -> Any:
    # Where it can, it loads rich for tracebacks that are never used here. That costs 6 MB and slows every start.
    if hides_rich := not {"rich", "structlog"} & sys.modules.keys():
        sys.modules["rich"] = None  # type: ignore[assignment]
    try:
        import structlog
    finally:
        if hides_rich:
            del sys.modules["rich"]
    return structlog


def configure_logs_when_used(level: str) -> None:
    log.level_to_set = level
    # These libraries log each failure that is also raised to us, and reported once with its fix.
    for library in ("mqtt", "amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)


def configure_logs(level: str) -> None:
    configure_logs_when_used(level)
    structlog = _structlog()
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper("iso"),
            # The plain form has no local variables, which could hold a password.
            structlog.dev.ConsoleRenderer(colors=False, exception_formatter=structlog.dev.plain_traceback),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[level.upper()]),
        logger_factory=lambda *_: _StandardError(),
    )
    log.level_to_set = None
