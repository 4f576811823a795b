"""The ``mne-ccep`` command.

Only the standard library is imported until the arguments are read, so that ``--help``
and a mistyped option do not wait for MNE.
"""

import argparse
import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .._version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}. See '{self.prog} --help'.\n")


def _run_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mne-ccep run",
        description="Find which channels respond to which site, in a recording, a "
        "folder of one patient's recordings or a BIDS data set. Finished recordings "
        "are skipped unless their inputs or settings changed.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "bids_dir",
        type=Path,
        metavar="RECORDING|BIDS_DIR",
        help="a file, a folder of them or a BIDS data set; never changed",
    )
    add("out_dir", type=Path, metavar="OUT_DIR", help="where the derivatives go")
    add(
        "level",
        nargs="?",
        choices=("participant", "group"),
        default="participant",
        help="analyse each recording (the default), or the finished subjects together",
    )
    add(
        "--participant-label",
        "--participant_label",
        dest="subjects",
        nargs="+",
        metavar="LABEL",
        help="only these subjects; without BIDS, the patient's label (default: 01)",
    )
    add(
        "--pulses",
        type=Path,
        nargs="+",
        metavar="TABLE",
        help="take the pulses from this table; give one for each recording",
    )
    add("--stim-channel", metavar="NAME", help="take them from this trigger channel")
    add(
        "--electrodes",
        type=Path,
        metavar="TABLE",
        help="the contacts' positions, or 3D Slicer's file",
    )
    add(
        "--space",
        metavar="NAME",
        help="their space, such as MNI152, ScanRAS or tkrRAS; in BIDS, the one to use",
    )
    add(
        "--freesurfer",
        metavar="DIR|fsaverage",
        help="label them from this subject; fsaverage is downloaded once",
    )
    add("--atlas", metavar="VOLUME", help="label them from this volume")
    add("--bad-channels", nargs="+", metavar="NAME", help="channels to leave out")
    add(
        "--join",
        action="store_true",
        help="make one map of a patient's runs; in BIDS, of each session and task",
    )
    add("--config", type=Path, metavar="FILE.toml", help="settings; all are optional")
    add(
        "--find-pulses",
        action="store_true",
        help="in BIDS too, search the signal of recordings that mark no pulses",
    )
    add(
        "--review",
        type=Path,
        action="append",
        metavar="TABLE",
        help="apply and keep raters' verdicts; repeat it for each rater's table",
    )
    add(
        "--n-jobs",
        type=int,
        default=1,
        metavar="N",
        help="processes, which change no result; -1 is all cores",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this dask.distributed scheduler")
    add("--overwrite", action="store_true", help="repeat finished recordings too")
    return parser


def _demo_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mne-ccep demo",
        description="Analyse a simulated BIDS data set or, with --data, a real one.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "out_dir",
        type=Path,
        nargs="?",
        default=Path("mne-ccep-demo"),
        metavar="OUT_DIR",
        help="where the results go, and what is simulated (default: mne-ccep-demo)",
    )
    parser.add_argument(
        "--data",
        choices=("ds004080", "ds004696"),
        help="download this from OpenNeuro: ECoG of 0.6 GB, or sEEG of 1.3 GB",
    )
    return parser


def _parse(argv: Sequence[str]) -> tuple[str, dict[str, Any]]:
    commands = {"run": _run_parser, "demo": _demo_parser}
    top = _Parser(
        prog="mne-ccep",
        usage="%(prog)s [--version] {run,demo} ...",
        description="Cortico-cortical evoked potentials from single-pulse stimulation.",
        epilog="'mne-ccep run --help' and 'mne-ccep demo --help' list their options.",
    )
    top.add_argument("--version", action="version", version=f"mne-ccep {__version__}")
    top.add_argument(
        "command",
        choices=commands,
        help="run: analyse recordings; demo: analyse a simulated or public one",
    )
    command = top.parse_args(argv[:1]).command
    parser = commands[command]()
    add = parser.add_argument
    add("--no-report", dest="report", action="store_false", help="write no HTML report")
    add("--quiet", action="store_true", help="show only warnings and errors")
    add("--debug", action="store_true", help="show the traceback of an error")
    # Unlike subparsers, this takes the level after an option as well.
    return command, vars(parser.parse_intermixed_args(argv[1:]))


def _tune_process(options: dict[str, Any]) -> None:
    """Spare work that only a process of our own may skip."""
    gc.set_threshold(50_000)  # imports make many objects, and little garbage
    atexit.register(gc.freeze)  # nor need they be looked through at the end
    if options.get("level") != "group":  # recordings take one thread in each job
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _interrupt(*_: Any) -> NoReturn:
    """End at once, without workers or unfinished files.

    Unwinding could be swallowed by an import, or wait for ever on a worker.
    """
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    try:
        # Either module may be missing or half imported, and then has started nothing.
        processes = sys.modules.get("multiprocessing.process")
        for worker in getattr(processes, "active_children", list)():
            os.kill(worker.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            worker.join(1)
        getattr(sys.modules.get("mne_ccep.utils.files"), "abandon", list)()
        os.write(2, b"mne-ccep: interrupted: Run the same command again to resume.\n")
    finally:
        os._exit(130)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    if argv is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, _interrupt)  # a cluster's polite kill
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            signal.signal(signal.SIGINT, _interrupt)
    command, options = _parse(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("MPLBACKEND", "agg")
    if argv is None:
        _tune_process(options)
    from .commands import call

    return call(command, **options)
