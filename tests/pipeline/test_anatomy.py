"""From an EDF file and a table of coordinates to named regions, in one command."""

import mne
import nibabel as nib
import numpy as np
import pandas as pd
from small_files import edf_signals, write_edf

import mne_ccep
from mne_ccep.pipeline.cli import main


def test_an_edf_and_coordinates_give_a_labelled_report(tmp_path, monkeypatch, capsys):
    options = {"n_shafts": 2, "n_sites": 1, "n_trials": 6, "sfreq": 512.0}
    raw, pulses, _ = mne_ccep.simulate_recording(**options, rng=0)
    notes = list(zip(pulses["onset"], pulses["stim_site"], strict=True))
    write_edf(tmp_path / "a.edf", edf_signals(raw), notes)
    rows = [(x, -20 - 4 * int(x[2:]), 0, 20 * (x[1] == "B")) for x in raw.ch_names]
    table = pd.DataFrame(rows, columns=["Contact", "R", "A", "S"])
    table.to_csv(tmp_path / "positions.csv", index=False)
    volume = np.full((40, 10, 20), 17, "i4")
    volume[..., 10:] = 11116
    (folder := tmp_path / "fsaverage" / "mri").mkdir(parents=True)
    affine = nib.affines.from_matvec(2 * np.eye(3), [-80, -10, -10])
    nib.save(nib.MGHImage(volume, affine), folder / "aparc.a2009s+aseg.mgz")
    monkeypatch.setattr(mne.datasets, "fetch_fsaverage", lambda **_: folder.parent)
    monkeypatch.chdir(tmp_path)
    command = ["run", "a.edf", "out", "--electrodes", "positions.csv"]

    assert main([*command, "--atlas", "fsaverage/mri/aparc.a2009s+aseg.mgz"]) == 1
    error = capsys.readouterr().err
    assert "with --space" in error and "contact_table" not in error

    assert main([*command, "--space", "MNI152", "--freesurfer", "fsaverage"]) == 0
    (path,) = tmp_path.glob("out/**/*_responses.tsv")
    found = pd.read_csv(path, sep="\t", index_col="channel")
    assert set(found["site_region"]) == {"Hippocampus"}
    assert found.loc["LB2", "channel_region_name"] == "Left superior frontal gyrus"
    assert set(found["channel_label_source"]) == {"template"}
    for path in tmp_path.glob("out/**/*_result.nc"):
        fig = mne_ccep.read_result(path).plot(order="region", show=False)
        assert "ippocampus" in fig.axes[0].get_yticklabels()[0].get_text()
    assert "superior frontal gyrus" in (
        tmp_path / "out" / "sub-01_report.html"
    ).read_text("utf-8")
