"""Each resting measure as a matrix [source, target(, frequency)], NaN off the seeds."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..utils import check_band, logger, map_threads, progress, warn
from . import functional, var
from .lines import remove_lines
from .presets import Settings
from .segments import Rest

_MIN_EPOCHS = _N_PARTS = 10
_FEWEST_SAMPLES, _FEW_SAMPLES = 2, 5  # per coefficient of a channel's equation

#: The coefficients and the noise covariance.
Model = tuple[np.ndarray, np.ndarray]


class Estimate(NamedTuple):
    """One measure, with what was learnt in estimating it."""

    values: np.ndarray
    freqs: np.ndarray | None = None
    order: int | None = None
    #: What the test of a directed measure's asymmetry needs beside it.
    controls: dict[str, np.ndarray] | None = None


@dataclass(frozen=True)
class Estimator:
    """Estimates measures of one recording, from and to some of its channels."""

    rest: Rest
    seeds: np.ndarray
    rng: int
    n_jobs: int | None

    def __call__(self, methods: list[str], settings: Settings) -> dict[str, Estimate]:
        """Estimate measures that have the same settings."""
        if settings.per_block is not None:
            return self._from_model(methods, settings)
        special: dict[str, Callable[[Settings], Estimate]] = {
            "coh": partial(self._across_epochs, "coh"),
            "wpli": partial(self._across_epochs, "wpli"),
            "gc_time": self._granger_in_time,
            "gc_pairwise": self._granger_by_frequency,
        }
        return {
            x: special.get(x, partial(self._within_epochs, x))(settings)
            for x in methods
        }

    def _blank(self, *extra: int) -> np.ndarray:
        return np.full((len(self.rest.ch_names),) * 2 + extra, np.nan)

    def _pairs(self) -> tuple[np.ndarray, ...]:
        """List each unordered pair that holds a seed, and each seed with itself."""
        seeded = np.isin(np.arange(len(self.rest.ch_names)), self.seeds)
        return np.nonzero(np.triu(seeded | seeded[:, None]))

    def _count_epochs(self, method: str, settings: Settings, minimum: int) -> int:
        n_epochs, _ = self.rest.shape(settings)
        if n_epochs < minimum:
            raise ValueError(
                f"{method!r} needs {minimum} epochs, but the data give {n_epochs} of "
                f"{settings.duration:g} s. Use more data or a shorter duration."
            )
        return n_epochs

    def _frequencies(self, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
        return _select_bins(settings, self.rest.shape(settings)[1], self.rest.sfreq)

    def _within_epochs(self, method: str, settings: Settings) -> Estimate:
        kind, _, summary = method.partition("_")
        freqs = None
        feature: Callable[[np.ndarray], np.ndarray] = functional.unit_epochs
        statistic: functional.Statistic = functional.correlation
        if settings.max_lag:
            max_lag = round(settings.max_lag * self.rest.sfreq)
            if not 0 < max_lag < self.rest.shape(settings)[1]:
                raise ValueError(
                    f"Invalid max_lag={settings.max_lag:g} s. Use from one sample to "
                    f"less than the epochs' duration, {settings.duration:g} s."
                )
            feature = partial(functional.padded_spectra, max_lag=max_lag)
            peak = functional.max_cross_correlation
            if settings.two_sided:
                peak = functional.signed_cross_correlation
            statistic = partial(peak, max_lag=max_lag)
        elif kind == "coh":
            bins, freqs = self._frequencies(settings)
            feature = partial(functional.tapered_spectra, bins=bins)
            statistic = functional.squared_coherence
        if settings.n_permutations:
            shuffles = functional.draw_shuffles(
                self._count_epochs(method, settings, _MIN_EPOCHS),
                settings.n_permutations,
                np.random.default_rng(self.rng),
            )
        features = [feature(x.astype(np.float32)) for x in self.rest.channels(settings)]

        def score(pair: tuple[int, int]) -> Any:
            x, y = features[pair[0]], features[pair[1]]
            if summary == "lag":
                return functional.peak_lag(x, y, max_lag) / self.rest.sfreq
            if not settings.alpha:
                return statistic(x, y).mean(axis=0, dtype=float)
            return functional.share_above_chance(
                statistic, x, y, shuffles, settings.alpha, bool(settings.two_sided)
            )

        rows, columns = self._pairs()
        scores = map_threads(score, zip(rows, columns, strict=True), self.n_jobs)
        upper = np.array(list(progress(scores, method, len(rows))))
        values = self._blank(*upper.shape[1:])
        values[columns, rows] = -upper if summary == "lag" else upper
        values[rows, columns] = upper
        return Estimate(values, freqs)

    def _across_epochs(self, method: str, settings: Settings) -> Estimate:
        from mne_connectivity import spectral_connectivity_epochs

        self._count_epochs(method, settings, 2)
        _, freqs = self._frequencies(settings)
        rows, columns = self._pairs()
        epochs = self.rest.epochs(settings, np.float32).swapaxes(0, 1)
        margin = 0.25 / settings.duration
        upper = spectral_connectivity_epochs(
            (epoch.astype(float) for epoch in epochs),
            method=method,
            indices=(rows, columns),
            sfreq=self.rest.sfreq,
            mode="fourier",
            fmin=freqs[0] - margin,
            fmax=freqs[-1] + margin,
            verbose="error",  # the papers go below the five cycles that it asks for
        ).get_data()
        values = self._blank(len(freqs))
        values[rows, columns] = values[columns, rows] = upper
        return Estimate(values, freqs)

    def _model_data(
        self, settings: Settings, *, pairwise: bool
    ) -> tuple[np.ndarray, np.ndarray, int]:
        """Get epochs of unit variance, the channels' scales, and the model's order."""
        data = self.rest.epochs(settings)
        low, high = np.broadcast_to(np.asarray(settings.order), 2).tolist()
        # The order is always chosen on the model of all channels.
        pairwise = pairwise and low == high
        n = 2 if pairwise else len(data)
        n_epochs, n_times = 1 if settings.per_block else data.shape[1], data.shape[2]
        # n_epochs * (n_times - order) equations for n * order unknowns
        most = n_epochs * n_times // (_FEWEST_SAMPLES * n + n_epochs)
        remedy = (
            "Raise duration or set per_block=False"
            if settings.per_block
            else "Use more data or longer epochs"
        ) + ("" if pairwise else ", pick fewer channels")
        if most < low:
            raise ValueError(
                f"Too few samples for order {low}: {n_epochs} × {n_times} samples "
                f"support order {most} with {n} channels. {remedy}, or lower order."
            )
        var.check_rank(data, self.rest.ch_names, pairwise=pairwise)
        scale = np.sqrt(np.einsum("cet,cet->c", data, data) / data[0].size)
        data /= scale[:, None, None]
        order = low
        if low < min(high, most):
            blocks = data.swapaxes(0, 1)[:, :, None] if settings.per_block else [data]
            bic = sum(var.bic_by_order(block, min(high, most)) for block in blocks)
            order += int(np.argmin(np.asarray(bic)[low - 1 :]))
            logger.info(f"BIC chose order {order} in {low}-{min(high, most)}")
        supply = n_epochs * (n_times - order) / (n * order)
        if supply < _FEW_SAMPLES:
            warn(
                f"The model of order {order} has only {supply:.1f} samples per "
                f"coefficient, so unconnected channels will seem connected. {remedy}, "
                "or lower order."
            )
        return data, scale, order

    def _both_ways(self, cross: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Get the time-domain causality of pairs, forwards and then backwards."""
        values = np.array([self._blank(), self._blank()])
        played = (cross, own), var.reverse_time(cross, own)
        for out, products in zip(values, played, strict=True):
            outgoing, incoming = var.granger_from_products(*products, self.seeds)
            out[self.seeds], out[:, self.seeds] = outgoing, incoming.T
        return values

    def _pseudo_values(self, data: np.ndarray, order: int, rate: float) -> np.ndarray:
        """Jackknife that causality less its reverse, over consecutive parts of data.

        Neighbouring contacts carry much the same signal, so models of pairs err alike
        on all of them, and only other stretches of time show by how much. The power
        line errs alike at all times, so it is first removed from ``data``.
        """
        remove_lines(data, rate)
        if data.shape[1] < _N_PARTS:  # cut the epochs, as far as the model allows
            pieces = np.clip(data.shape[2] // (4 * order), 1, _N_PARTS)
            whole = data[..., : data.shape[2] // pieces * pieces]
            data = whole.reshape(len(data), data.shape[1] * pieces, -1)
        n = min(_N_PARTS, data.shape[1])
        found = self._blank(n)
        with suppress(ValueError):  # without one part, too little may be left
            cross, own = var.pair_products(data, self.seeds, order)
            every = np.subtract(*self._both_ways(cross, own))
            for number, part in enumerate(np.array_split(data, n, axis=1)):
                less = var.pair_products(part, self.seeds, order)
                others = np.subtract(*self._both_ways(cross - less[0], own - less[1]))
                found[..., number] = n * every - (n - 1) * others
        return found

    def _granger_in_time(self, settings: Settings) -> Estimate:
        data, _, order = self._model_data(settings, pairwise=True)
        values, backwards = self._both_ways(*var.pair_products(data, self.seeds, order))
        parts = self._pseudo_values(data, order, self.rest.rate(settings))
        return Estimate(
            values, None, order, {"time_reversed": backwards, "time_parts": parts}
        )

    def _granger_by_frequency(self, settings: Settings) -> Estimate:
        from mne_connectivity import spectral_connectivity_epochs

        self._count_epochs("gc_pairwise", settings, _MIN_EPOCHS)
        data, _, order = self._model_data(settings, pairwise=True)
        # mne-connectivity takes its bins to run from 0 Hz to the Nyquist frequency, so
        # fit them all, of an even number of samples, and select afterwards.
        n_times, rate = data.shape[-1] // 2 * 2, self.rest.rate(settings)
        bins, freqs = _select_bins(settings, n_times, rate)
        first, second = self._pairs()
        first, second = first[first != second], second[first != second]
        sources, targets = np.r_[first, second], np.r_[second, first]
        with np.errstate(divide="ignore"):  # in its remark on the cycles of 0 Hz
            full_band = spectral_connectivity_epochs(
                data[..., :n_times].swapaxes(0, 1),
                method=["gc", "gc_tr"],
                indices=(sources[:, None], targets[:, None]),
                sfreq=rate,
                mode="fourier",
                fmin=0.0,
                gc_n_lags=order,
                rank=tuple(np.ones((2, len(sources)), int)),
                verbose="error",
            )
        values, backwards = self._blank(len(freqs)), self._blank(len(freqs))
        for out, container in zip((values, backwards), full_band, strict=True):
            out[sources, targets] = container.get_data()[:, bins]
        parts = self._pseudo_values(data, order, rate)
        controls = {"time_reversed": backwards, "time_parts": parts}
        return Estimate(values, freqs, order, controls)

    def _from_model(
        self, methods: list[str], settings: Settings
    ) -> dict[str, Estimate]:
        rate = self.rest.rate(settings)
        fmin, fmax = _band(settings, rate)
        freqs = np.arange(fmin, fmax + 1e-9)
        data, scale, order = self._model_data(settings, pairwise=False)
        if settings.per_block:
            for block in data.swapaxes(0, 1):
                var.check_rank(block * scale[:, None], self.rest.ch_names)
        units = 1 if settings.standardize else scale[:, None] / scale
        values, backwards = (
            _mean_measures(methods, self._fit(x, order, settings), freqs / rate, units)
            for x in (data, data[..., ::-1])
        )
        if "gc_geweke" in values and np.isnan(values["gc_geweke"]).any():
            n = np.isnan(values["gc_geweke"]).any(axis=-1).sum()
            warn(
                f"Geweke's formula for two channels has no value for {n} connections "
                "of this model, which are NaN. 'gc' always has one."
            )
        return {
            x: Estimate(values[x], freqs, order, {"time_reversed": backwards[x]})
            for x in methods
        }

    def _fit(self, data: np.ndarray, order: int, settings: Settings) -> Iterable[Model]:
        data = np.ascontiguousarray(data)
        if not settings.per_block:
            return [var.fit_pooled(data, order)]
        blocks = data.swapaxes(0, 1)
        fits = map_threads(partial(var.fit_block, order=order), blocks, self.n_jobs)
        return progress(fits, "Blocks", len(blocks))


def _mean_measures(
    methods: list[str], models: Iterable[Model], cycles: np.ndarray, units: Any
) -> dict[str, np.ndarray]:
    """Average each measure over the models in which it has a value."""
    totals: dict[str, Any] = dict.fromkeys(methods, 0.0)
    counts: dict[str, Any] = dict.fromkeys(methods, 0)
    for coefs, noise in models:
        spectrum = var.coefficient_spectrum(coefs, cycles)
        transfer = np.linalg.inv(spectrum)
        measures = {
            "gc": partial(var.spectral_granger, transfer, noise),
            "gc_geweke": partial(var.geweke_granger, transfer, noise),
            "pdc": partial(var.partial_directed_coherence, spectrum * units),
            "dtf": partial(var.directed_transfer_function, transfer * units),
        }
        for method in methods:
            values = measures[method]()
            totals[method] += np.nan_to_num(values)
            counts[method] += ~np.isnan(values)
    return {x: totals[x] / np.where(counts[x], counts[x], np.nan) for x in methods}


def _band(settings: Settings, sfreq: float) -> tuple[float, float]:
    fmin, fmax = settings.fmin or 0.0, settings.fmax or 0.0
    if settings.model_sfreq and fmax >= sfreq / 2:
        raise ValueError(
            f"fmax={fmax:g} Hz is beyond the model's Nyquist frequency, {sfreq / 2:g} "
            "Hz. Lower fmax, or raise model_sfreq if the recording's rate allows."
        )
    check_band(fmin, fmax, sfreq)
    return fmin, fmax


def _select_bins(
    settings: Settings, n_times: int, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Get the bins of an epoch's spectrum that lie in the band, and their hertz."""
    fmin, fmax = _band(settings, sfreq)
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    slack = 0.01 * freqs[1]  # rates such as 499.7 Hz put bins just off the hertz
    bins = np.flatnonzero((freqs >= fmin - slack) & (freqs <= fmax + slack))
    if not bins.size:
        raise ValueError(
            f"Epochs of {settings.duration:g} s have no frequency in {fmin:g}-"
            f"{fmax:g} Hz. Widen the band or raise duration."
        )
    return bins, freqs[bins]
