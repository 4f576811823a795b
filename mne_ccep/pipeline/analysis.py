"""The analysis of one recording, from its files to its derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._version import __version__
from ..responses import CRPResult, DetectionResult
from ..result import Result, read_result
from ..trials.flags import flag_channels
from ..trials.metadata import read_trials
from ..trials.reading import OpenRun, cut_runs
from ..trials.summary import summarize
from ..utils import logger, warn, write_json, write_tsv
from .anatomy import load_contacts
from .config import Config
from .derivatives import Derivatives
from .jobs import Job
from .opening import give_account
from .pulse_tables import write_pulses
from .recording import Recording
from .scoring import score_sites
from .steps.declared import blaming, find_step

_REACH = 1.0  # s on either side of the pulse
_SHARED = ("stim_site", "channel", "n_trials", "caveat", "accepted", "verdict")
_RENAMED = {"significant": "detected", "reason": "detection_reason"}


def open_epochs(
    runs: Sequence[OpenRun], config: Config
) -> tuple[mne.Epochs, Any, Callable[[], pd.DataFrame]]:
    """Give lazy Epochs, and functions that cut them anew and that flag channels."""
    bads: list[str] = []

    def read(tmin: float, tmax: float) -> mne.Epochs:
        with mne.use_log_level("warning"):
            epochs = cut_runs(runs, tmin, tmax, config.input.pool_currents)
        epochs.info["bads"] += bads
        return epochs

    def window(reach: float) -> tuple[float, float]:
        tmin, tmax = config.epochs.tmin, config.epochs.tmax
        return -reach if tmin is None else tmin, reach if tmax is None else tmax

    epochs = read(*window(_REACH))
    gaps = read_trials(epochs).next_pulse
    gaps = gaps[np.isfinite(gaps)]
    if gaps.size and np.median(gaps) <= _REACH + 1 / epochs.info["sfreq"]:
        reach = np.floor(95 * np.quantile(gaps, 0.1)) / 100
        if reach >= 0.1 and window(reach) != window(_REACH):
            epochs = read(*window(reach))
            warn(
                f"The pulses are about {np.median(gaps):.3g} s apart, so epochs and "
                "windows are cut to {:g} to {:g} s. Set tmin and tmax in [epochs] to "
                "choose others.".format(*window(reach))
            )
    flags = cache(partial(flag_channels, epochs, verbose="warning"))
    if config.input.exclude_flagged:
        bads += list(flags()["channel"])
        epochs.info["bads"] += bads
    return epochs, read, flags


def _describe(
    job: Job,
    runs: Sequence[OpenRun],
    epochs: mne.Epochs,
    flags: pd.DataFrame,
    config: Config,
    out: Derivatives,
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Write the pulses and contacts; give their provenance, and the contacts."""
    accounts = [give_account(run, job.bare) for run in runs]
    summary = summarize(epochs)
    logger.info(f"{job.name}: {summary!r}")
    if len(flags):
        listed = (f"{row.channel} ({row.flag})" for row in flags.itertuples())
        fate = "are left out" if config.input.exclude_flagged else "are still analysed"
        warn(
            f"Flagged channels {fate}: {', '.join(listed)}. Review them, and use "
            "--bad-channels, a status in channels.tsv or exclude_flagged in [input]."
        )
    contacts = load_contacts(epochs.info, job.bids_path, config.anatomy)
    write_tsv(contacts.reset_index(), out.path("contacts.tsv"))
    return {
        "pulses": accounts,
        "pulse_tables": write_pulses(job, runs, accounts, out),
        "summary": summary.to_dict(),
        "flags": flags.to_dict("records"),
    }, contacts


def analyse(
    job: Job,
    runs: Sequence[OpenRun],
    config: Config,
    out: Derivatives,
    n_jobs: int,
    for_report: bool,
) -> dict[str, Any]:
    """Write a recording's outputs, and give what its provenance should say of them."""
    epochs, read, flags = open_epochs(runs, config)
    record, contacts = _describe(job, runs, epochs, flags(), config, out)
    shapes, detection, further = score_sites(epochs, config, out, n_jobs, for_report)
    write_responses(shapes, detection, job, out)
    steps = {}
    if config.steps:
        recording = Recording(
            bids_path=job.bids_path,
            epochs=epochs,
            preprocess=config.preprocessing.apply,
            read_epochs=read,
            crp=read_result(out.result("crp"), preload=False),
            detection=detection,
            contacts=contacts,
            anatomy=config.anatomy,
            rng=config.rng,
            n_jobs=n_jobs,
        )
        try:
            for name, options in config.steps.items():
                if (step := find_step(name)).run is None:
                    results = {step.key: further.pop(name)}
                else:
                    with blaming(name):
                        results = step.run(recording, options)
                save_results(results, out)
                steps[name] = list(results)
        finally:
            recording.crp.close()
    return {"found": count_responses(shapes), **record, "steps": steps}


def save_results(results: Mapping[str, Result], out: Derivatives) -> None:
    """Write the results of a step, each with its table."""
    for key, result in results.items():
        result.save(out.result(key))
        write_tsv(result.to_data_frame(), out.path(f"desc-{key}_table.tsv"))


def count_responses(shapes: CRPResult) -> str:
    """Say in a line what was found."""
    scored = int((shapes["reason"] == "").sum())
    text = f"{int(shapes['accepted'].sum())} of {scored} connections respond"
    if n := shapes.parameters.get("review", {}).get("n_verdicts"):
        text += f" ({n} with a rater's verdict)"
    return text


def write_responses(
    shapes: CRPResult, detection: DetectionResult, job: Job, out: Derivatives
) -> None:
    """Write the two results side by side, with a sidecar that explains the columns."""
    table = shapes.to_data_frame()
    attributes = {name: shapes[name].attrs for name in table}
    for name, column in detection.to_data_frame().items():
        if name not in _SHARED:
            table[_RENAMED.get(name, name)] = column
            attributes[_RENAMED.get(name, name)] = detection[name].attrs
    write_tsv(table, out.path("responses.tsv"))
    sidecar: dict[str, Any] = {
        name: {"Description": x["long_name"]}
        | ({"Units": x["units"]} if "units" in x else {})
        for name, x in attributes.items()
    }
    if not job.bare:  # the name of a clinic's file may be that of the patient
        root = job.bids_path.root
        sidecar["Sources"] = [x.relative_to(root).as_posix() for x in job.files]
    sidecar["GeneratedBy"] = [{"Name": "mne-ccep", "Version": __version__}]
    sidecar["Parameters"] = {"crp": shapes.parameters, "detect": detection.parameters}
    write_json(sidecar, out.path("responses.json"))
