"""Logs go to standard error, one line each."""

import contextlib
import logging
import sys

# Where it can, structlog loads rich for tracebacks that are never used here. That costs 6 MB and slows every start.
if "rich" not in sys.modules:
    sys.modules["rich"] = None  # type: ignore[assignment]
try:
    import structlog
finally:
    if sys.modules["rich"] is None:
        del sys.modules["rich"]


class _StandardError:
    """A full disk or a closed pipe behind the log must not stop the monitoring."""

    def msg(self, message: str) -> None:
        with contextlib.suppress(OSError, ValueError):
            sys.stderr.write(message + "\n")
            sys.stderr.flush()

    debug = info = warning = error = critical = exception = msg


def configure_logs(level: str) -> None:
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
    # These libraries log each failure that is also raised to us, and reported once with its fix.
    for library in ("mqtt", "amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
