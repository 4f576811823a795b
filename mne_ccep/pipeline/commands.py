"""What the commands of ``mne-ccep`` do, and how they end."""

import sys
import traceback
import warnings
from typing import Any

import mne

from ..utils import record_warnings
from .outcomes import one_line
from .runner import run


def _say(kind: str, message: Any) -> None:
    print(f"mne-ccep: {kind}: {message}", file=sys.stderr)


def call(command: str, *, quiet: bool, debug: bool, **options: Any) -> int:
    """Run a command, and give 0 if all went well."""
    try:
        with (
            mne.use_log_level("warning" if quiet else "info"),
            record_warnings(),
        ):
            # Shown as they come, instead of being collected.
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            if command == "demo":
                from .demo import run_demo

                outcomes = run_demo(**options)
            else:
                outcomes = run(**options)
    except KeyboardInterrupt:
        _say("interrupted", "Run the same command again to resume.")
        return 130
    except Exception as error:
        if debug:
            traceback.print_exc()
        _say("error", one_line(error))
        return 1
    failed = [outcome for outcome in outcomes if outcome.status == "failed"]
    for outcome in failed:
        if debug:
            print(outcome.traceback, file=sys.stderr)
        _say("error", f"{outcome.name}: {outcome.message}")
    return int(bool(failed))
