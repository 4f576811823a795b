"""Repeat the limbic study: python study.py BIDS_DIR OUT_DIR [CONFIG]."""

import sys
import tomllib
from pathlib import Path

import pandas as pd

import mne_ccep
from mne_ccep.cohort import read_cohort
from mne_ccep.io import find_recordings
from mne_ccep.pipeline import run
from mne_ccep.stats import fit_mixed_model

CONFIG = Path(__file__).with_name("config.toml")


def follow_up(cohort, region):
    """Test in one recorded region whether HC or the amygdala is more reliable."""
    table = cohort.sel(site_region=["HC", "Amygdala"], region=region).to_data_frame()
    model = fit_mixed_model(table, "r_squared ~ site_region + (site_region || subject)")
    return model.anova.assign(singular=model.singular, converged=model.converged)


def thalamic_lead(bids_dir, cohort, subject, folder):
    """Measure how much later the PCC answers HC than the thalamus."""
    rows = cohort.sel(region="PCC").to_data_frame()
    rows = rows[(rows["subject"] == subject) & rows["significant"]]
    thalamus, hc = (rows[rows["site_region"] == x] for x in ("Thalamus", "HC"))
    channels = sorted(set(thalamus["channel"]) & set(hc["channel"]))
    if not channels:
        return None
    paths = find_recordings(bids_dir, [subject], "ccep")
    epochs = mne_ccep.read_epochs_bids(paths, tmin=-0.5, tmax=1.0)
    sites = [list(own["stim_site"].unique()) for own in (thalamus, hc)]
    epochs = epochs[epochs.metadata["stim_site"].isin(sites[0] + sites[1]).to_numpy()]
    epochs.load_data().ccep.repair_artifact().ccep.set_reference("adjusted_car")
    lags = epochs.ccep.lag(*sites, picks=channels, rng=0)
    lags.plot(show=False).savefig(folder / f"sub-{subject}_lag.png")
    return lags.to_data_frame()


def main(bids_dir, out_dir, config=CONFIG):
    """Run both levels of the pipeline, then the analyses that it lacks."""
    for level in ("participant", "group"):
        for outcome in run(bids_dir, out_dir, level, config=config):
            if outcome.status == "failed":
                sys.exit(str(outcome))
    group = tomllib.loads(Path(config).read_text())["group"]
    cohort = read_cohort(out_dir).sel(
        min_distance=group["min_distance"], same_hemisphere=group["same_hemisphere"]
    )
    folder = Path(out_dir, "study")
    folder.mkdir(exist_ok=True)

    tests = {region: follow_up(cohort, region) for region in ("PCC", "ACC")}
    pd.concat(tests, names=["recorded"]).to_csv(folder / "follow_up.tsv", sep="\t")
    lags = {x: thalamic_lead(bids_dir, cohort, x, folder) for x in cohort.subjects}
    if any(table is not None for table in lags.values()):
        table = pd.concat(lags, names=["subject"]).droplevel(1)
        table.to_csv(folder / "lags.tsv", sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
