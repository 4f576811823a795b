"""Traveling waves, their comparisons, and the distances that they rest on."""

from collections.abc import Iterator

import mne
import nibabel as nib
import numpy as np
import pandas as pd
import xarray as xr
from pygeodesic.geodesic import PyGeodesicAlgorithmExact
from scipy import stats

import mne_ccep
from mne_ccep import anatomy, propagation
from mne_ccep.anatomy.surfaces import nearest_vertices
from mne_ccep.propagation.regression import fit_wave
from mne_ccep.simulation import simulate_waves
from mne_ccep.simulation.recording import simulate_contacts

from . import wave_scenes
from .conditions import whole_grids
from .tools import DATA, Line, Table, percents, significant

XYZ = ["x", "y", "z"]
VELOCITIES = np.array([0.5, 1, 2, 4, 8])
_REACH = 0.06  # m; the slowest wave gets this far within the window
_SETTINGS = dict(min_channels=4, min_delay=0.002, n_permutations=1000, alpha=0.05)
_RECOVERY = Table(
    "Waves of 0.5 to 8 m/s along real anatomy",
    {"Distance": "s", "Waves": "d", "Found": "d"}
    | percents("Largest error in velocity", "In corrected velocity", digits=1),
    "On simulated background.",
)
_FURTHER = Table(
    "Further nulls, and high gamma",
    {"Scene": "s", "Sites": "d", "Significant (%)": ".1f", "Corrected (m/s)": ".2f"},
)


def _repeated(distances: xr.DataArray, n: int) -> xr.DataArray:
    """Repeat each site under ``n`` labels."""
    sites = distances["stim_site"].values
    rows = distances.isel(stim_site=np.arange(len(sites)).repeat(n))
    return rows.assign_coords(stim_site=[f"{x} {i}mA" for x in sites for i in range(n)])


def _recovery(
    contacts: pd.DataFrame, true: xr.DataArray, distance: str, **given: object
) -> Line:
    """Plant waves along distances found another way, and measure them."""
    planted = _repeated(true.where(true < _REACH), len(VELOCITIES))
    planted = planted.sel(channel=planted.notnull().any("stim_site"))
    velocities = np.tile(VELOCITIES, len(true))
    epochs = simulate_waves(contacts, planted, velocities, amplitude=5e-4, rng=0)
    waves = epochs.ccep.traveling_wave(distance, rng=0, **given)
    paper, corrected = (
        np.abs(
            waves[x].sel(stim_site=planted["stim_site"]).values / velocities - 1
        ).max()
        for x in ("velocity", "velocity_corrected")
    )
    found = int(waves["significant"].sum())
    return _RECOVERY.row(distance, len(velocities), found, paper, corrected)


def _cortex() -> Iterator[Line]:
    table = pd.read_csv(DATA / "anatomy" / "contacts_surface_ras_mm.tsv", sep="\t")
    table[XYZ] /= 1000
    contacts = mne_ccep.contact_table(table, space="mri")
    surface = anatomy.read_surface(DATA / "anatomy" / "sample_ecog")
    sites = ["G6", "G120", "OFMG30", "AD5", "DC10"]
    heat = anatomy.site_distances(contacts, "geodesic", surface=surface, sites=sites)
    _, vertex, _ = nearest_vertices(surface, contacts)
    solver = PyGeodesicAlgorithmExact(*surface.meshes["R"])
    exact = heat.copy()
    for site, row in zip(sites, exact.values, strict=True):
        source, reached = vertex[[contacts.index.get_loc(site)]], np.isfinite(row)
        row[reached] = solver.geodesicDistances(source, vertex[reached])[0]
    errors = np.abs(heat / exact.where(exact > 0) - 1).values
    worst = np.nanmedian(errors, axis=1).max()
    errors = errors[np.isfinite(errors)]
    yield Table(
        "Error of geodesic distances",
        {"Pairs": "d"}
        | percents("Median", "95th percentile", "Largest", digits=1)
        | percents("Median of the worst source", digits=1),
        "On a pial surface, against pygeodesic's exact solver.",
    ).row(len(errors), *np.percentile(errors, [50, 95, 100]), worst)
    yield _recovery(contacts, exact, "geodesic", surface=surface)
    points = contacts[XYZ].to_numpy()
    straight = [
        np.linalg.norm(points - contacts.loc[x, XYZ].to_numpy(float), axis=1)
        for x in sites
    ]
    yield _recovery(contacts, heat.copy(data=straight), "euclidean")


def _fornix() -> Iterator[Line]:
    """Put contacts along one streamline, and follow all streamlines point by point."""
    fname = DATA / "anatomy" / "fornix.trk"
    lines = [
        line.astype(float) / 1000 for line in nib.streamlines.load(fname).streamlines
    ]
    points = max(lines, key=len)[::6]
    names = [f"F{n + 1}" for n in range(len(points))]
    contacts = mne_ccep.contact_table(pd.DataFrame(points, names, XYZ), space="ACPC")
    lengths = []
    for line in lines:
        arc = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
        fine = np.linspace(0, arc[-1], 5000)
        dense = np.column_stack([np.interp(fine, arc, axis) for axis in line.T])
        gaps = np.linalg.norm(dense - points[:, None], axis=-1)
        nearest = np.where(gaps.min(axis=1) <= 0.005, fine[gaps.argmin(axis=1)], np.nan)
        lengths.append(np.abs(nearest - nearest[0]))
    tracts = anatomy.read_tracts(fname, "ACPC")
    found = anatomy.site_distances(contacts, "path_length", tracts=tracts, sites="F1")
    true = found.copy(data=[np.nanmean(lengths, axis=0)])
    yield Table(
        "Path lengths against a search along a fornix",
        {"Streamlines": "d", "Largest difference (mm)": ".3f"},
    ).row(len(lines), 1000 * float(abs(found - true).max()))
    yield _recovery(contacts, true, "path_length", tracts=tracts)


def _in_real_background(epochs: mne.EpochsArray, rng: np.random.Generator) -> None:
    """Add random stretches of human sEEG, with its spikes, to each trial."""
    raw = mne.io.read_raw_edf(DATA / "background" / "sample_seeg.edf", verbose="error")
    background = raw.get_data()[: len(epochs.ch_names)]
    for trial in epochs.get_data(copy=False):
        start = rng.integers(background.shape[1] - trial.shape[1])
        trial += background[:, start : start + trial.shape[1]]


def _nulls() -> Iterator[Line]:
    rng = np.random.default_rng(0)
    contacts = simulate_contacts(3, 8, rng)
    distances = _repeated(anatomy.site_distances(contacts, sites="LA1-LA2"), 400)
    options = dict(n_trials=5, sfreq=1000.0, amplitude=5e-4, noise=0, rng=0)

    epochs = simulate_waves(contacts, distances, np.inf, **options)
    _in_real_background(epochs, rng)
    for name, given in {
        "Zero lag": {},
        "Zero lag; ``smoothing=0, min_delay=0``": dict(smoothing=0, min_delay=0),
    }.items():
        found = epochs.ccep.traveling_wave(rng=0, **given)["significant"].values
        yield _FURTHER.row(name, found.size, found.mean(), None)

    epochs = simulate_waves(contacts, distances, 2.0, **options)
    _in_real_background(epochs, rng)
    hits = []
    for _ in range(3):
        shuffled = distances.copy(data=rng.permuted(distances.values, axis=1))
        hits.append(epochs.ccep.traveling_wave(shuffled, rng=0)["significant"].values)
    yield _FURTHER.row("Shuffled positions", np.size(hits), np.mean(hits), None)

    options.update(n_trials=20, amplitude=0, noise=25e-6, broadband=1e-4)
    few = distances[:60]
    for velocity, name in [(1.0, "at 1 m/s"), (np.inf, "without lag")]:
        epochs = simulate_waves(contacts, few, velocity, **options)
        waves = epochs.ccep.traveling_wave(feature="high_gamma", responses=None, rng=0)
        found = waves["significant"].values
        median = waves["velocity_corrected"].median().item() if velocity == 1 else None
        yield _FURTHER.row(f"Simulated bursts {name}", found.size, found.mean(), median)


def _fits(latencies: np.ndarray, distance: np.ndarray) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    table = pd.DataFrame(fit_wave(x, distance, rng=rng, **_SETTINGS) for x in latencies)
    return table.assign(wave=(table["p_value"] <= 0.05) & (table["delay"] >= 0.002))


def _regression() -> Iterator[Line]:
    rng = np.random.default_rng(1)
    distance = np.linspace(0.005, 0.06, 20)
    latencies = distance / 2 + rng.normal(0, 0.01, (1000, 20))
    fits = _fits(latencies, distance)
    theirs = [stats.linregress(x, distance) for x in latencies]
    ours = fits[["velocity", "p_regression"]].to_numpy()
    error = np.abs(ours / [(x.slope, x.pvalue) for x in theirs] - 1).max()
    low, high = (fits[f"velocity_corrected_{x}"] for x in ("low", "high"))
    yield Table(
        "The published regression on a wave of 2 m/s",
        {"Found (%)": ".1f", "Velocity (m/s)": ".2f", "Corrected (m/s)": ".2f"}
        | {"Coverage (%)": ".1f", "Relative error against SciPy": ".0e"},
        "1000 simulated sites of 20 channels over 55 mm, with 10 ms of scatter.",
    ).row(
        fits["wave"].mean(),
        *fits[["velocity", "velocity_corrected"]].median(),
        np.mean((low < 2) & (high > 2)),
        error,
    )
    for n in (5, 20):
        waves = _fits(rng.exponential(0.02, (2000, n)), distance[:n])["wave"]
        name = f"{n} simulated skewed latencies; published test"
        yield _FURTHER.row(name, len(waves), waves.mean(), None)


def _cohort(rng: np.random.Generator, effect: float, spread: float) -> pd.DataFrame:
    """Make 20 subjects of 30 sites; ``effect`` and ``spread`` are on a log scale."""
    index = pd.MultiIndex.from_product(
        [range(20), ["euclidean", "geodesic"], range(30)],
        names=["subject", "distance", "stim_site"],
    )
    table = index.to_frame(index=False).assign(feature="voltage")
    subject = table["subject"].to_numpy()
    # Each subject is implanted in two of five regions.
    region = (subject + table["stim_site"] % 2) % 5
    first = table["distance"] == "euclidean"
    own = rng.normal(0, spread, (20, 2))[subject, first.astype(int)]
    own += effect * (1 * first + (region == 0)).to_numpy()
    odds = np.exp(own - 1.2)
    return table.assign(
        site_region=region,
        site_soz=region == 0,
        significant=rng.random(len(table)) < odds / (1 + odds),
        velocity=rng.lognormal(own / 2, 0.5),
    )


def _comparisons() -> Iterator[Line]:
    rng = np.random.default_rng(2)
    shares = []
    for effect, spread in [(0, 0), (0, 0.7), (0.7, 0)]:
        hits = []
        for _ in range(200):
            table = _cohort(rng, effect, spread)
            one = table.query("distance == 'geodesic'")
            tests = [propagation.compare_wave_shares(table)]
            for test in ("stratified", "pooled"):
                options = dict(test=test, n_permutations=199, rng=rng)
                tests += [
                    propagation.compare_wave_distributions(table, **options),
                    propagation.compare_wave_distributions(
                        one, by="site_soz", **options
                    ),
                    propagation.compare_wave_regions(one, test=test),
                ]
            hits.append([x["significant"].any() for x in tests])
        shares.append(np.mean(hits, axis=0))
    rates = Table(
        "Comparing waves in a cohort",
        {"Comparison": "s", "Test": "s"}
        | significant("no effect", "subjects differ", "effect", digits=1),
        "200 simulated cohorts of 20. Subjects differ by an SD of 0.7 in log odds, "
        "without an effect. The effect doubles the odds of a wave, and makes it 1.4 "
        "times as fast. The pooled tests are the published ones.",
    )
    compared = ("Velocities by distance", "Velocities by zone", "Shares by region")
    names = [(x, test) for test in ("stratified", "pooled") for x in compared]
    for name, *own in zip(
        [("Shares by distance", "Wilcoxon"), *names], *shares, strict=True
    ):
        yield rates.row(*name, *own)


def _recording() -> Iterator[Line]:
    table = Table(
        "Waves on a real sEEG shaft at 100 Hz",
        {"Channels": "s", "Sites": "d", "Scored": "d", "With a wave": "d"},
    )
    (path,) = mne_ccep.io.find_recordings(DATA / "real_recording")
    epochs = mne_ccep.read_epochs_bids(path)
    for name, options in {
        "Default": {},
        "All": dict(responses=None, exclude_white_matter=False),
    }.items():
        rows = epochs.ccep.traveling_wave(rng=0, **options).to_data_frame()
        scored, waves = (rows["reason"] == "").sum(), rows["significant"].sum()
        yield table.row(name, len(rows), scored, waves)


def run() -> Iterator[Line]:
    """Check the wave test, the comparisons and the distances."""
    yield from wave_scenes.run()
    for part in (whole_grids, _nulls, _regression, _comparisons, _recording):
        yield from part()
    yield from _cortex()
    yield from _fornix()
