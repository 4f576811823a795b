"""Decoding, lags, basis profile curves, regional means and mixed models."""

import warnings
from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

import mne_ccep
from mne_ccep.cohort import SubjectResults, make_cohort
from mne_ccep.decoding import SignatureClassifier
from mne_ccep.simulation.signals import pink_noise, response
from mne_ccep.stats import compare_mixed_models, fit_mixed_model

from .tools import DATA, Line, Table, percents, significant

SFREQ = 256.0
TIMES = np.arange(-64, 257) / SFREQ
LATENCIES = {"n1n2": 0.03, "positive": 0.04, "oscillation": 0.03, "slow": 0.19}


def _noise(rng: np.random.Generator, *shape: int) -> np.ndarray:
    count = int(np.prod(shape)) * len(TIMES)
    return pink_noise(count, SFREQ, rng).reshape(*shape, -1)


def _epochs(data: np.ndarray) -> mne.EpochsArray:
    """Make Epochs of (sites, trials, channels, times); the sites are s0, s1..."""
    n_sites, n_trials, n_channels, _ = data.shape
    sites = np.repeat([f"s{n}" for n in range(n_sites)], n_trials)
    return mne.EpochsArray(
        1e-5 * np.concatenate(data),
        mne.create_info(n_channels, SFREQ, "seeg"),
        tmin=TIMES[0],
        metadata=pd.DataFrame({"stim_site": sites}),
    )


def _waveforms(seed: int, sizes: list[float]) -> tuple[np.ndarray, ...]:
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(len(sizes)), 20)
    # Where subjects differ in effect, they also differ in their commoner class.
    shares = np.where(sizes, 0.8, 0.3)[groups] if np.ptp(sizes) else 0.5
    labels = (rng.random(len(groups)) < shares).astype(int)
    shapes = np.array([response(TIMES, name, 0.2) for name in ("slow", "positive")])
    planted = np.array(sizes)[groups, None] * shapes[labels]
    return _noise(rng, len(groups)) + planted, labels, groups


def _decode(seed: int, sizes: list[float], test: str = "held_out") -> mne_ccep.Result:
    return mne_ccep.decode_signatures(
        *_waveforms(seed, sizes),
        TIMES,
        subject_test=test,
        unit="waveforms",  # these are independent; groups.py has those that are not
        n_permutations=199,
        compare=False,
        rng=seed,
    )


def _decoding() -> Iterator[Line]:
    table = Table(
        "Decoding against a scikit-learn loop", {"Predictions": "d", "Equal": "d"}
    )
    waveforms, labels, groups = _waveforms(0, [1.0] * 8)
    window = waveforms[:, (TIMES >= 0.1) & (TIMES < 0.5)]
    expected = cross_val_predict(
        SignatureClassifier(), window, labels, groups=groups, cv=LeaveOneGroupOut()
    )
    same = np.sum(_decode(0, [1.0] * 8)["predicted"].values.astype(int) == expected)
    yield table.row(len(expected), same)
    table = Table(
        "Decoding independent waveforms",
        {"Signature (SD)": "g", "Cohorts": "d"}
        | percents("Accuracy", "Significant", digits=1),
        "Simulated; eight subjects with 20 waveforms each.",
    )
    for size, count in ((4.0, 50), (0.5, 50), (0.0, 400)):
        found = [_decode(seed, [size] * 8) for seed in range(count)]
        shares = np.mean([(x.accuracy, x.p_value <= 0.05) for x in found], axis=0)
        yield table.row(size, count, *shares)
    table = Table(
        "Single subjects without a signature",
        {"Other subjects": "s", "Test": "s", "Subjects": "d", "Significant (%)": ".1f"},
        "Simulated.",
    )
    hits = np.ravel([x["p_value"] <= 0.05 for x in found])
    yield table.row("Have none", "held_out", len(hits), hits.mean())
    for test in ("held_out", "joint"):
        sizes = [0.0] * 2 + [6.0] * 6
        p = np.ravel([_decode(seed, sizes, test)["p_value"][:2] for seed in range(150)])
        yield table.row("Have one", test, len(p), np.mean(p <= 0.05))


def lags() -> Iterator[Line]:
    """Measure the accuracy of a planted lag."""
    table = Table(
        "A lag of 37 ms",
        {"Response": "s", "Size (SD)": "d", "Background": "s"}
        | {"Bias (ms)": "+.2f", "RMS error (ms)": ".2f"}
        | percents("Coverage", "Significant", digits=1),
        "500 draws of ten trials, and 1000 in the last row. The 1/f is simulated.",
    )
    rng = np.random.default_rng(0)
    rat = np.load(DATA / "background" / "rat_ca1_1000hz.npy").astype(float)
    rat = mne.filter.resample(rat, SFREQ, 1000)
    rat /= rat.std()
    options = dict(n_bootstraps=1000, n_permutations=400, rng=0)
    cases = [
        ("slow", 8, "1/f"),
        ("n1n2", 8, "1/f"),
        ("slow", 30, "1/f"),
        ("n1n2", 8, "rat"),
    ]
    for shape, size, background in cases:
        data = _noise(rng, 2, 10, 500)
        if background == "rat":
            starts = rng.integers(len(rat) - len(TIMES), size=(2, 10, 500, 1))
            data = rat[starts + np.arange(len(TIMES))]
        for trials, delay in zip(data, (0, 0.037), strict=True):
            trials += size * response(TIMES, shape, LATENCIES[shape] + delay)
        found = _epochs(data).ccep.lag("s0", "s1", **options).to_data_frame()
        error = 1e3 * (found["lag"] - 0.037)
        covered = (found["lag_low"] <= 0.037) & (found["lag_high"] >= 0.037)
        errors = error.mean(), np.sqrt(np.mean(error**2))
        shares = covered.mean(), found["significant"].mean()
        yield table.row(shape, size, background, *errors, *shares)
    data = _noise(rng, 2, 10, 1000)
    data[0] += 8 * response(TIMES, "slow", 0.2)
    found = _epochs(data).ccep.lag("s0", "s1", **options | {"n_bootstraps": 1})
    share = found["significant"].values.mean()
    yield table.row("slow, at one site only", 8, "1/f", None, None, None, share)


def basis_profiles() -> Iterator[Line]:
    """Count the draws in which every site gets the right curve."""
    table = Table(
        "Assigning sites to curves",
        {"Shapes": "s"} | percents("All right, default", "All right, published"),
        "Ten simulated draws, with four sites for each shape and three silent ones.",
    )
    cases = {
        "Three distinct": ["n1n2", "positive", "oscillation"],
        "Three, two with a cosine of 0.7": ["n1n2", "positive", "slow"],
        "One": ["n1n2"],
    }
    for what, shapes in cases.items():
        truth = [*range(1, len(shapes) + 1)] * 4 + [0] * 3
        right = np.zeros(2, dtype=int)
        for seed in range(10):
            rng = np.random.default_rng(seed)
            data = _noise(rng, len(truth), 10, 1)
            for trials, shape in zip(data, shapes * 4, strict=False):
                trials += rng.uniform(5, 9) * response(TIMES, shape, LATENCIES[shape])
            found = _epochs(data).ccep.bpc("0", rng=seed)
            right += [list(found[x].values) == truth for x in ("bpc", "bpc_published")]
        yield table.row(what, *right / 10)


def _regions() -> Iterator[Line]:
    rng = np.random.default_rng(0)
    names = [f"B{n}" for n in range(1, 11)]
    info = mne.create_info(names, SFREQ, "seeg")
    table = pd.DataFrame({"stim_site": "A1-A2", "channel": names, "significant": True})
    contacts = pd.DataFrame(
        {"name": ["A1", "A2", *names], "region": [*"AA", *"B" * 10]}
    )
    covered: dict[str, list[float]] = {"subjects": [], "connections": []}
    for _ in range(20):
        cohort = make_cohort(
            SubjectResults(
                str(n), table, {"A1-A2": mne.EvokedArray(x, info, TIMES[0])}, contacts
            )
            for n, x in enumerate(_noise(rng, 8, 10) + _noise(rng, 8, 1))
        )
        for average, shares in covered.items():
            found = cohort.summarize(average=average)
            shares.append(
                np.mean(
                    found["waveform_low"].values * found["waveform_high"].values < 0
                )
            )
    coverage = Table(
        "Mean waveforms of a region",
        {"Mean over": "s", "Coverage (%)": ".1f"},
        "Simulated; eight subjects that differ.",
    )
    for average, shares in covered.items():
        yield coverage.row(average, np.mean(shares))


def _table(seed: int, effect: float, slope_sd: float) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    subject, x = np.repeat(np.arange(8), 40), np.tile([-0.5, 0.5], 160)
    offsets, slopes = rng.normal(size=(2, 8))[:, subject]
    y = offsets + (effect + slope_sd * slopes) * x + rng.normal(size=len(x))
    return pd.DataFrame({"subject": subject, "x": x, "y": y})


def _lmertest() -> Iterator[Line]:
    table = Table(
        "Mixed models against R's lmerTest",
        {"Formula": "s"}
        | percents("Largest error of F", "Largest error of df", digits=3),
    )
    data = pd.read_csv(DATA / "mixed_model" / "reliability.csv")
    expected = pd.read_csv(DATA / "mixed_model" / "expected_lmertest.csv")
    for formula, rows in expected.groupby("formula", sort=False):
        model = fit_mixed_model(data, formula)
        errors = abs(model.anova / rows.set_index("term") - 1).max()
        yield table.row(f"``{formula}``", errors["F"], errors["den_df"])


def _mixed_models() -> Iterator[Line]:
    table = Table(
        "F tests of mixed models",
        {"Effect (SD)": "d", "Random effects": "s", "Draws": "d"}
        | percents("Significant", digits=1),
        "Simulated; eight subjects whose slopes differ.",
    )
    slopes, intercepts = "y ~ x + (x || subject)", "y ~ x + (1 | subject)"
    for what, formula, effect in [
        ("Slopes", slopes, 0),
        ("Intercepts only", intercepts, 0),
        ("Slopes", slopes, 1),
    ]:
        count = 100 if effect else 600
        fits = (fit_mixed_model(_table(n, effect, 0.6), formula) for n in range(count))
        rate = np.mean([fit.anova["p_value"].item() <= 0.05 for fit in fits])
        yield table.row(effect, what, count, rate)
    table = Table(
        "Comparing mixed models",
        {"Added term": "s", "Draws": "d"}
        | significant("simulated", "asymptotic", digits=1),
        "The same simulation.",
    )
    for what, smaller, effect, slope_sd, count in [
        ("Absent slope", intercepts, 0, 0, 300),
        ("Absent fixed effect", "y ~ 1 + (x || subject)", 0, 0.6, 300),
        ("Slope of 0.6 SD", intercepts, 1, 0.6, 50),
    ]:
        hits = np.zeros(2)
        for seed in range(count):
            data = _table(seed, effect, slope_sd)
            pair = [fit_mixed_model(data, formula) for formula in (smaller, slopes)]
            hits += [
                compare_mixed_models(
                    *pair, method=x, n_simulations=19, rng=seed + 1
                ).p_value
                <= 0.05
                for x in ("simulated", "asymptotic")
            ]
        yield table.row(what, count, *hits / count)


def run() -> Iterator[Line]:
    """Measure agreement, error rates and power."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The fit of .* is singular")
        for part in (_decoding, _regions, _lmertest, _mixed_models):
            yield from part()
