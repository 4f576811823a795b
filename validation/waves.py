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

from .conditions import whole_grids
from .tools import DATA, Row

WAVE = "Traveling waves"
XYZ = ["x", "y", "z"]
VELOCITIES = np.array([0.5, 1, 2, 4, 8])
_REACH = 0.06  # m; the slowest wave gets this far within the window
_SETTINGS = dict(min_channels=4, min_delay=0.002, n_permutations=1000, alpha=0.05)


def _rate(hits: np.ndarray) -> str:
    return f"{100 * np.mean(hits):.1f} % of {np.size(hits)}"


def _repeated(distances: xr.DataArray, n: int) -> xr.DataArray:
    """Repeat each site under ``n`` labels."""
    sites = distances["stim_site"].values
    rows = distances.isel(stim_site=np.arange(len(sites)).repeat(n))
    return rows.assign_coords(stim_site=[f"{x} {i}mA" for x in sites for i in range(n)])


def _recovery(
    contacts: pd.DataFrame, true: xr.DataArray, distance: str, **given: object
) -> Row:
    """Plant waves along distances found another way, and measure them."""
    planted = _repeated(true.where(true < _REACH), len(VELOCITIES))
    planted = planted.sel(channel=planted.notnull().any("stim_site"))
    velocities = np.tile(VELOCITIES, len(true))
    epochs = simulate_waves(contacts, planted, velocities, amplitude=5e-4, rng=0)
    waves = epochs.ccep.traveling_wave(distance, rng=0, **given)
    paper, corrected = (
        100
        * np.abs(
            waves[x].sel(stim_site=planted["stim_site"]).values / velocities - 1
        ).max()
        for x in ("velocity", "velocity_corrected")
    )
    return Row(
        WAVE,
        "planted",
        f"0.5-8 m/s along real anatomy, distance={distance!r}",
        "real + planted",
        f"{int(waves['significant'].sum())} of {len(velocities)} found; largest error "
        f"{paper:.1f} %, corrected {corrected:.1f} %",
    )


def _cortex() -> Iterator[Row]:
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
    errors = 100 * np.abs(heat / exact.where(exact > 0) - 1).values
    worst = np.nanmedian(errors, axis=1).max()
    errors = errors[np.isfinite(errors)]
    yield Row(
        "Geodesic distance",
        "reference",
        f"Against pygeodesic's exact solver, {len(errors)} pairs on a pial surface",
        "real",
        f"median error {np.median(errors):.1f} %, 95th percentile "
        f"{np.percentile(errors, 95):.1f} %, largest {errors.max():.1f} %; "
        f"median of the worst source {worst:.1f} %",
    )
    yield _recovery(contacts, exact, "geodesic", surface=surface)
    points = contacts[XYZ].to_numpy()
    straight = [
        np.linalg.norm(points - contacts.loc[x, XYZ].to_numpy(float), axis=1)
        for x in sites
    ]
    yield _recovery(contacts, heat.copy(data=straight), "euclidean")


def _fornix() -> Iterator[Row]:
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
    yield Row(
        "Path length",
        "reference",
        f"Against a search along each of {len(lines)} streamlines of a fornix",
        "real",
        f"largest difference {1000 * float(abs(found - true).max()):.3f} mm",
    )
    yield _recovery(contacts, true, "path_length", tracts=tracts)


def _in_real_background(epochs: mne.EpochsArray, rng: np.random.Generator) -> None:
    """Add random stretches of human sEEG, with its spikes, to each trial."""
    raw = mne.io.read_raw_edf(DATA / "background" / "sample_seeg.edf", verbose="error")
    background = raw.get_data()[: len(epochs.ch_names)]
    for trial in epochs.get_data(copy=False):
        start = rng.integers(background.shape[1] - trial.shape[1])
        trial += background[:, start : start + trial.shape[1]]


def _nulls() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    contacts = simulate_contacts(3, 8, rng)
    distances = _repeated(anatomy.site_distances(contacts, sites="LA1-LA2"), 400)
    options = dict(n_trials=5, sfreq=1000.0, amplitude=5e-4, noise=0, rng=0)

    epochs = simulate_waves(contacts, distances, np.inf, **options)
    _in_real_background(epochs, rng)
    ours, paper = (
        _rate(epochs.ccep.traveling_wave(rng=0, **x)["significant"].values)
        for x in ({}, dict(smoothing=0, min_delay=0))
    )
    measured = f"{ours} sites; with smoothing=0 and min_delay=0, {paper}"
    yield Row(WAVE, "null", "Zero-lag spread", "real + planted", measured)

    epochs = simulate_waves(contacts, distances, 2.0, **options)
    _in_real_background(epochs, rng)
    hits = []
    for _ in range(3):
        shuffled = distances.copy(data=rng.permuted(distances.values, axis=1))
        hits.append(epochs.ccep.traveling_wave(shuffled, rng=0)["significant"].values)
    check = "Waves with shuffled positions, alpha 0.05"
    yield Row(WAVE, "null", check, "real + planted", f"{_rate(hits)} sites")

    options.update(n_trials=20, amplitude=0, noise=25e-6, broadband=1e-4)
    few = distances[:60]
    for velocity, kind in [(1.0, "planted"), (np.inf, "null")]:
        epochs = simulate_waves(contacts, few, velocity, **options)
        waves = epochs.ccep.traveling_wave(feature="high_gamma", responses=None, rng=0)
        measured = f"{_rate(waves['significant'].values)} sites"
        check = "High gamma, independent bursts without lag"
        if kind == "planted":
            check = "High gamma, bursts at 1 m/s"
            median = waves["velocity_corrected"].median().item()
            measured += f"; median corrected {median:.2f} m/s"
        yield Row(WAVE, kind, check, "simulated", measured)


def _fits(latencies: np.ndarray, distance: np.ndarray) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    table = pd.DataFrame(fit_wave(x, distance, rng=rng, **_SETTINGS) for x in latencies)
    return table.assign(wave=(table["p_value"] <= 0.05) & (table["delay"] >= 0.002))


def _regression() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    distance = np.linspace(0.005, 0.06, 20)
    latencies = distance / 2 + rng.normal(0, 0.01, (1000, 20))
    fits = _fits(latencies, distance)
    theirs = [stats.linregress(x, distance) for x in latencies]
    ours = fits[["velocity", "p_regression"]].to_numpy()
    error = np.abs(ours / [(x.slope, x.pvalue) for x in theirs] - 1).max()
    check = "Slope and p-value against scipy.stats.linregress"
    yield Row(WAVE, "reference", check, "simulated", f"relative error {error:.0e}")
    low, high = (fits[f"velocity_corrected_{x}"] for x in ("low", "high"))
    yield Row(
        WAVE,
        "planted",
        "2 m/s, 20 channels over 55 mm, latencies scattered by 10 ms; published test",
        "simulated",
        f"{_rate(fits['wave'])} found; median {fits['velocity'].median():.2f} m/s, "
        f"corrected {fits['velocity_corrected'].median():.2f} m/s, whose 95 % interval "
        f"holds the truth in {100 * np.mean((low < 2) & (high > 2)):.1f} %",
    )
    for n in (5, 20):
        waves = _fits(rng.exponential(0.02, (2000, n)), distance[:n])["wave"]
        check = f"Independent skewed latencies, {n} channels; published test"
        yield Row(WAVE, "null", check, "simulated", f"{_rate(waves)} sites")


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


def _comparisons() -> Iterator[Row]:
    rng = np.random.default_rng(2)
    for kind, check, effect, spread in [
        ("null", "No effect, subjects alike", 0, 0),
        ("null", "No effect, subjects differ (SD 0.7 in log odds)", 0, 0.7),
        ("planted", "Odds of a wave × 2, velocity × 1.4", 0.7, 0),
    ]:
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
        shares, *rates = map(_rate, np.transpose(hits))
        check += "; cohorts of 20, alpha 0.05"
        yield Row("Wave shares (Wilcoxon)", kind, check, "simulated", shares)
        names = [
            "velocities by distance (KS)",
            "velocities by zone (KS)",
            "shares by region (χ²)",
        ]
        for name, ours, paper in zip(names, rates[:3], rates[3:], strict=True):
            measured = f"stratified {ours}; pooled, as published, {paper}"
            yield Row(f"Wave {name}", kind, check, "simulated", measured)


def _recording() -> Row:
    (path,) = mne_ccep.io.find_recordings(DATA / "real_recording")
    epochs = mne_ccep.read_epochs_bids(path)
    parts = []
    for name, options in {
        "defaults": {},
        "all channels": dict(responses=None, exclude_white_matter=False),
    }.items():
        table = epochs.ccep.traveling_wave(rng=0, **options).to_data_frame()
        scored, waves = (table["reason"] == "").sum(), table["significant"].sum()
        parts.append(
            f"{name}: {scored} of {len(table)} sites scored, {waves} with a wave"
        )
    return Row(WAVE, "real data", "One sEEG shaft at 100 Hz", "real", "; ".join(parts))


def run() -> Iterator[Row]:
    """Check the distances, the wave test and the comparisons."""
    with mne.use_log_level("error"):
        yield from _cortex()
        yield from _fornix()
        yield from _nulls()
        yield from whole_grids()
        yield from _regression()
        yield from _comparisons()
        yield _recording()
