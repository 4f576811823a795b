"""Means, intervals and tests over the sites of a comparison, or over its subjects."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from ..utils import check_option
from .confounds import residuals, shaft_members, surroundings
from .similarity import (
    bootstrap_mean,
    crossed_error,
    fisher_z,
    influence,
    mean_known,
    moments,
    pearson,
    shaft_influence,
    t_test,
    variance_ratio_test,
)

_LAYERS = ("measure", "direction", "band")
#: A measure, its direction and its band.
Layer = tuple[str, str, str]


@dataclass(frozen=True)
class Sites:
    """The dataset and the parameters of a comparison. Arrays begin with its sites."""

    dataset: xr.Dataset
    parameters: Mapping[str, Any]

    @property
    def pooled(self) -> bool:
        """Whether the sites come from several subjects, which are then the units."""
        return "subjects" in self.parameters

    def units(self, values: np.ndarray) -> np.ndarray:
        """Average the sites of each subject, if there are subjects."""
        if not self.pooled:
            return values
        names = sorted(self.parameters["subjects"], key=len, reverse=True)
        sites = self.dataset["stim_site"].values
        owner = np.array(
            [next(x for x in names if y.startswith(f"{x}:")) for y in sites]
        )
        return np.array([mean_known(values[owner == name]) for name in names])

    def _values(self, name: str, by: str) -> xr.DataArray:
        """Get a variable, without the second direction of undirected measures."""
        check_option("by", by, ("band", "frequency"))
        values = self.dataset[f"{name}_by_{by}"]
        values = values.where(
            self.dataset["directed"] | (values.direction == "outgoing")
        )
        return values.transpose("stim_site", *_LAYERS[:2], by, ...)

    def _other(self) -> np.ndarray:
        return self.dataset["other"].transpose("stim_site", *_LAYERS, "channel").values

    def _influences(self, kind: str) -> list[np.ndarray]:
        """Get the part of each channel, and of the shafts, in each z by band."""
        if self.pooled:
            return []
        options = (
            self.parameters["local_radius"],
            self.parameters.get("confound", "inverse_square"),
        )
        sites = self.dataset["evoked"].values, self._other(), surroundings(self.dataset)
        channels, shafts = [], []
        for evoked, other, around in zip(*sites, strict=True):
            x, y, *kept = residuals(evoked, other, around, kind, *options)
            channels.append(influence(x, y) / kept[0])
            shafts.append(shaft_influence(x, y, around.shafts) / kept[1])
        return [np.array(channels), np.array(shafts)]

    def _similarity_error(self) -> np.ndarray:
        z = fisher_z(self._values("similarity", "band").values)
        errors = [
            crossed_error(z[..., number], *self._influences(kind))[0]
            for number, kind in enumerate(self.dataset["kind"].values)
        ]
        return np.stack(errors, -1)

    def _strength_error(self) -> np.ndarray:
        means, other = self._values("strength", "band").values, self._other()
        shafts = shaft_members(list(self.dataset["channel"].values))
        spread = np.sqrt(shafts.shape[1] / max(shafts.shape[1] - 1, 1))
        responds, errors = self.dataset["responds"].values[:, None, None, None], []
        for number, group in enumerate(self.dataset["group"].values):
            mean, used = means[..., number], responds == (group == "above")
            used = used & ~np.isnan(other)
            moves = np.where(used, other - mean[..., None], 0)
            moves /= np.maximum(used.sum(axis=-1, keepdims=True), 1)
            both = (crossed_error(mean, x)[0] for x in (moves, spread * moves @ shafts))
            errors.append(np.fmax(*both))
        return np.stack(errors, -1)

    def _error(self, name: str, by: str) -> tuple[np.ndarray, np.ndarray]:
        """Get the standard error of a mean strength or Fisher's z, and its df."""
        scale = fisher_z if name == "similarity" else np.asarray
        error, df = crossed_error(self.units(scale(self._values(name, by).values)))
        if self.pooled:
            return error, df
        crossed = (
            self._similarity_error() if name == "similarity" else self._strength_error()
        )
        if by == "band":
            return crossed, df
        # Channels are not kept by frequency. A band averages noise away and keeps what
        # sites share, so its error grows by more than that of its frequencies.
        growth = crossed / crossed_error(scale(self._values(name, "band").values))[0]
        return error * np.fmax.reduce(growth, axis=2, keepdims=True), df

    def _bootstrap(self, values: np.ndarray) -> tuple[np.ndarray, ...]:
        rng = np.random.default_rng(self.parameters["rng"] or 0)
        options = self.parameters["n_bootstraps"], self.parameters["alpha"], rng
        return bootstrap_mean(values, *options)

    def _mean(
        self, name: str, values: np.ndarray, error: np.ndarray, df: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Get the counts, the mean and its interval."""
        columns = {"n_sites": moments(values)[0]}
        n, mean, _ = moments(self.units(values))
        if self.pooled:
            columns["n_subjects"] = n
        margin = error * special.stdtrit(df, 1 - self.parameters["alpha"] / 2)
        if self.parameters.get("interval") == "bootstrap":
            mean, low, high = self._bootstrap(values)
        elif name == "similarity":
            low, high = np.tanh([fisher_z(mean) - margin, fisher_z(mean) + margin])
        else:
            low, high = mean - margin, mean + margin
        return columns | {name: mean, f"{name}_low": low, f"{name}_high": high}

    def strength(self, by: str) -> xr.Dataset:
        """Average the strengths."""
        values = self._values("strength", by)
        columns = self._mean("strength", values.values, *self._error("strength", by))
        return _labelled(columns, values)

    def summary(self, by: str) -> xr.Dataset:
        """Average and test the similarities, in our way and in the paper's."""
        values = self._values("similarity", by)
        error, df = self._error("similarity", by)
        # Before there was a choice, the similarities were the published ones.
        name = "published" if f"published_by_{by}" in self.dataset else "similarity"
        published, z = self._values(name, by).values, fisher_z(values.values)
        columns = self._mean("similarity", values.values, error, df)
        t = mean_known(self.units(z)) / error
        columns |= {"t_value": t, "p_value": special.stdtr(df, -t)}
        columns["t_sites"], columns["p_sites"] = _above_zero(z)
        names = "published", "published_low", "published_high"
        columns |= zip(names, self._bootstrap(published), strict=True)
        columns["p_published"] = _above_zero(fisher_z(published))[1]
        return _labelled(columns, values)

    def _two_sided(
        self, z: np.ndarray, moves: Sequence[np.ndarray]
    ) -> tuple[float, ...]:
        error, df = crossed_error(self.units(z), *moves)
        t = mean_known(self.units(z)) / error
        return float(t), float(2 * special.stdtr(df, -abs(t)))

    def contrasts(
        self, kind: str, pairs: Sequence[tuple[Layer, Layer]]
    ) -> Iterator[tuple[float, ...]]:
        """Give each pair's sites, mean difference, t and p, and the paper's t and p."""
        values = self._values("similarity", "band").sel(kind=kind).values
        moves, indexes = self._influences(kind), self.dataset.indexes

        def locate(layer: Layer) -> tuple[Any, ...]:
            labels = zip(_LAYERS, layer, strict=True)
            return slice(None), *(indexes[dim].get_loc(x) for dim, x in labels)

        for pair in pairs:
            first, second = map(locate, pair)
            difference = values[first] - values[second]
            z = fisher_z(values[first]) - fisher_z(values[second])
            yield (
                int(moments(z)[0]),
                float(mean_known(self.units(difference))),
                *self._two_sided(z, [x[first] - x[second] for x in moves]),
                *map(float, t_test(*moments(z))),
            )

    def lag_test(self, lags: np.ndarray) -> dict[str, float]:
        """Compare the lags [site, channel] of channels with and without a response."""
        from scipy.stats import rankdata

        lags = np.where(np.isnan(self.dataset["evoked"].values), np.nan, lags)
        responds = self.dataset["responds"].values
        row: dict[str, float] = {}
        groups = moments(lags[responds]), moments(lags[~responds])
        for name, (n, _, sd) in zip(("above", "below"), groups, strict=True):
            row |= {f"n_{name}": int(n), f"sd_{name}": float(sd)}
        row["f_value"], row["p_f"] = variance_ratio_test(*groups)
        pair = 1.0 * responds, rankdata(np.abs(lags), axis=1, nan_policy="omit")
        r, moves = pearson(*pair), []
        if not self.pooled:
            shafts = shaft_members(list(self.dataset["channel"].values))
            moves = [influence(*pair), shaft_influence(*pair, shafts)]
        row |= {"n_sites": int(moments(r)[0]), "r": float(mean_known(self.units(r)))}
        row["t_value"], row["p_value"] = self._two_sided(fisher_z(r), moves)
        return row


def _above_zero(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Get the paper's t and one-sided p, which take sites as independent."""
    n, mean, sd = moments(z)
    t = t_test(n, mean, sd)[0]
    return t, special.stdtr(n - 1, -t)


def _labelled(columns: Mapping[str, np.ndarray], like: xr.DataArray) -> xr.Dataset:
    dims = like.dims[1:]
    coords = {dim: like[dim].values for dim in dims}
    return xr.Dataset({name: (dims, x) for name, x in columns.items()}, coords)
