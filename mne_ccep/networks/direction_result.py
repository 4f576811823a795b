"""The result of testing directions between regions."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ..result import Result, say_sizes
from ..stats.multiple import correct_p_values
from ..utils import check_option, fill_doc
from .asymmetry import anova
from .presets import ALL
from .similarity import pearson, t_test

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The count, the mean and the SD of each set of values that is tested.
MOMENTS = (
    ("n_forward", "forward", "forward_sd"),
    ("n_backward", "backward", "backward_sd"),
    ("n_pairs", "difference", "difference_sd"),
)
DESCRIPTION = (
    *(x for names in MOMENTS for x in names),
    "asymmetry",
    "asymmetry_se",
    "df",
)
#: What is kept of the same description of the control, and of the network's weights.
CONTROL = {"asymmetry": "control", "asymmetry_se": "control_se", "df": "control_df"}
PUBLISHED = {x: f"published_{x}" for names in MOMENTS[:2] for x in names[1:]}
STATISTICS = (*DESCRIPTION, *CONTROL.values(), *PUBLISHED.values(), "p_parts")
DIMS = ("soz", "measure", "band", "pair")
_NO_BAND = "the measure has no such band"
_NO_LINK = "no connection in either direction"


@fill_doc
class DirectionResult(Result):
    """The asymmetry between regions, from :func:`network_direction`.

    A row is one ``pair`` of regions, by one ``measure`` in one ``band``, with the
    contacts of the seizure-onset zone (``soz``) ``"included"`` or ``"excluded"``. A
    positive ``asymmetry`` says that ``region_1`` drives ``region_2`` more than the
    reverse. ``parameters["units"]`` has each measure's SI unit, if there is one.

    %(result_parameters)s
    """

    row_dims = DIMS
    variables: ClassVar = {
        "soz": ("", "Whether contacts in the seizure-onset zone are included"),
        "measure": ("", "The network"),
        "band": ("", "Frequency band"),
        "pair": ("", "The two regions"),
        "region_1": ("", "Source of the forward direction"),
        "region_2": ("", "Target of the forward direction"),
        "n_forward": ("", "Number of connections from region 1 to region 2"),
        "forward": ("", "Their mean strength"),
        "forward_sd": ("", "SD of the forward connections"),
        "n_backward": ("", "Number of connections from region 2 to region 1"),
        "backward": ("", "Their mean strength"),
        "backward_sd": ("", "SD of the backward connections"),
        "n_pairs": ("", "Number of connections measured both ways"),
        "difference": ("", "Their mean of forward minus backward"),
        "difference_sd": ("", "SD of those differences"),
        "n_subjects": ("", "Number of subjects measured both ways"),
        "asymmetry": ("", "Forward minus backward strength"),
        "asymmetry_se": ("", "Its standard error over contacts or subjects"),
        "df": ("", "Degrees of freedom of the standard error"),
        "asymmetry_low": ("", "Lower end of the asymmetry's interval"),
        "asymmetry_high": ("", "Upper end of the asymmetry's interval"),
        "asymmetry_index": ("", "Asymmetry over the sum of both strengths"),
        "control": ("", "The asymmetry of a measure that unequal noise does not bias"),
        "control_se": ("", "Its standard error over contacts or subjects"),
        "control_df": ("", "Degrees of freedom of that standard error"),
        "p_asymmetry": ("", "Two-sided p-value of the asymmetry alone"),
        "p_control": ("", "That of the control, or 1 if it points the other way"),
        "p_parts": ("", "For models of pairs, that of the control over time"),
        "published_forward": ("", "Mean forward weight, as the network has it"),
        "published_forward_sd": ("", "SD of the forward weights"),
        "published_backward": ("", "Mean backward weight, as the network has it"),
        "published_backward_sd": ("", "SD of the backward weights"),
        "p_published": ("", "The paper's ANOVA of those weights"),
        "f_value": ("", "F of forward against backward connections"),
        "p_anova": ("", "Its p-value"),
        "t_value": ("", "One-sample t of the differences"),
        "p_t": ("", "Its two-sided p-value"),
        "f_omnibus": ("", "F over all ordered pairs of regions"),
        "p_omnibus": ("", "Its p-value"),
        "absent": ("", "Whether the measure has no such band"),
        "p_corrected": ("", "p-value corrected over the pairs of regions"),
    }

    def rows(self) -> pd.DataFrame:
        """Leave out the bands that a measure lacks."""
        table = super().rows()
        return table[table["reason"] != _NO_BAND]

    def headline(self) -> str:
        """Count the pairs, the measures and the directions found."""
        table = self.to_data_frame()
        return (
            f"{say_sizes(self.dataset, 'pair', 'measure')}, "
            f"{table['significant'].sum()} of {len(table)} rows significant"
        )

    def corrected(self) -> Self:
        """Correct over the pairs of regions, as the paper's post-hoc tests do."""
        p_value, correction = self.dataset["p_value"], self.parameters["correction"]
        corrected = np.apply_along_axis(
            correct_p_values, -1, p_value.values, correction
        )
        dataset = self.dataset.assign(
            p_corrected=(DIMS, corrected),
            significant=(DIMS, corrected <= self.parameters["alpha"]),
        )
        return type(self)(dataset, self.parameters, self.version)

    def _part(self, soz: str) -> xr.Dataset:
        check_option("soz", soz, list(self.dataset["soz"].values))
        return self.dataset.sel(soz=soz)

    def agreement(self, soz: str = "included") -> pd.DataFrame:
        """Say how well each two measures agree on the directions.

        Parameters
        ----------
        soz : 'included' | 'excluded'
            Whether contacts in the seizure-onset zone count.

        Returns
        -------
        agreement : pandas.DataFrame
            One row per two measures and ``band``; a measure without frequencies meets
            every band. Both give a sign to ``n_region_pairs``; ``same_direction`` is
            the share of those where it is equal, and ``r`` the correlation of the
            asymmetry indices. Of the ``n_significant`` pairs that both measures find
            asymmetric, ``n_conflicting`` point in opposite directions.
        """
        data = self._part(soz)
        has_band = (data["reason"] != _NO_BAND).any("pair")
        rows = []
        for names in combinations(data["measure"].values, 2):
            own = [set(data["band"].values[has_band.sel(measure=x)]) for x in names]
            for band in data["band"].values:
                has = [band in x for x in own]
                if not all(has) and not (any(has) and {ALL} in own):
                    continue
                first, second = (
                    data.sel(measure=name, band=band if has_it else ALL)
                    for name, has_it in zip(names, has, strict=True)
                )
                x, y = first["asymmetry_index"].values, second["asymmetry_index"].values
                product = (first["asymmetry"] * second["asymmetry"]).values
                both = (first["significant"] & second["significant"]).values
                n = (np.abs(product) > 0).sum()
                same = (product > 0).sum() / n if n else np.nan
                counts = both.sum(), (product[both] < 0).sum()
                rows.append((*names, band, n, same, float(pearson(x, y)), *counts))
        columns = ["measure_1", "measure_2", "band", "n_region_pairs", "same_direction"]
        columns += ["r", "n_significant", "n_conflicting"]
        return pd.DataFrame(rows, columns=columns)

    @fill_doc
    def plot(
        self, *, soz: str = "included", axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw the asymmetry of each pair of regions, a panel per measure.

        Of more than 12 pairs, those with the lowest p-values are drawn; choose others
        with ``sel(pair=...)``.

        Parameters
        ----------
        soz : 'included' | 'excluded'
            Whether contacts in the seizure-onset zone count.
        %(axes_show_returns)s
        """
        from ..viz.networks_direction import plot_asymmetry

        alpha, units = self.parameters["alpha"], self.parameters.get("units", {})
        return plot_asymmetry(self._part(soz), alpha, units, axes, show)

    @fill_doc
    def plot_graph(
        self,
        band: str = ALL,
        *,
        soz: str = "included",
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw the prevailing directions as arrows, a panel per measure.

        An arrow's width is the asymmetry index. Significant ones are dark.

        Parameters
        ----------
        band : str
            The band of the measures that have frequencies.
        soz : 'included' | 'excluded'
            Whether contacts in the seizure-onset zone count.
        %(axes_show_returns)s
        """
        from ..viz.networks_direction import plot_graph

        data = self._part(soz)
        check_option("band", band, list(data["band"].values))
        without = data["absent"].drop_sel(band=ALL).all("band").values
        bands = xr.DataArray(np.where(without, ALL, band), dims="measure")
        return plot_graph(data.sel(band=bands), axes, show)


def score_directions(
    dataset: xr.Dataset, parameters: dict[str, Any]
) -> DirectionResult:
    """Add the tests to a dataset of ``STATISTICS``, and of ``absent`` bands."""
    value = {name: dataset[name].transpose(*DIMS).values for name in STATISTICS}
    groups = [
        np.stack([value[a], value[b]], -1) for a, b in zip(*MOMENTS[:2], strict=True)
    ]
    f_value, p_anova = anova(*groups)
    omnibus = anova(*(x.reshape(*x.shape[:3], -1) for x in groups))
    t_value, p_t = t_test(*(value[name] for name in MOMENTS[2]))
    asymmetry, error, df = value["asymmetry"], value["asymmetry_se"], value["df"]
    margin = error * special.stdtrit(df, 1 - parameters["alpha"] / 2)
    total = np.abs(value["forward"]) + np.abs(value["backward"])
    p_asymmetry = 2 * special.stdtr(df, -np.abs(asymmetry / error))
    # All must pass, so the largest p holds its level if any of them does.
    agrees = np.sign(asymmetry) * value["control"] / value["control_se"]
    p_control = np.minimum(2 * special.stdtr(value["control_df"], -agrees), 1)
    p_all = np.maximum(
        p_asymmetry, np.maximum(p_control, np.nan_to_num(value["p_parts"]))
    )
    published = (
        np.stack([value[PUBLISHED.get(x, x)] for x in names], -1)
        for names in zip(*MOMENTS[:2], strict=True)
    )
    p_value, shortage = {
        "anova": (p_anova, "connections"),
        "t": (p_t, "connections measured both ways"),
    }.get(parameters["test"], (p_all, parameters["test"]))
    p_value = np.where(np.isnan(asymmetry) | (total == 0), np.nan, p_value)
    absent = dataset["absent"].broadcast_like(dataset["asymmetry"]).transpose(*DIMS)
    reason = np.select(
        [absent.values, np.isnan(asymmetry), total == 0, np.isnan(p_value)],
        [
            _NO_BAND,
            "not measured in both directions",
            _NO_LINK,
            f"too few distinct {shortage}",
        ],
        "",
    )
    columns = {
        "asymmetry": asymmetry,
        "asymmetry_low": asymmetry - margin,
        "asymmetry_high": asymmetry + margin,
        "asymmetry_index": asymmetry / np.where(total > 0, total, np.nan),
        "p_value": p_value,
        "p_corrected": p_value,
        "significant": np.zeros(p_value.shape, bool),
        **{k: x.astype(int) if k.startswith("n_") else x for k, x in value.items()},
        "p_asymmetry": p_asymmetry,
        "p_control": p_control,
        "p_published": anova(*published)[1],
        "f_value": f_value,
        "p_anova": p_anova,
        "t_value": t_value,
        "p_t": p_t,
    }
    variables: dict[str, Any] = {x: dataset[x] for x in ("region_1", "region_2")}
    variables |= {name: (DIMS, x) for name, x in columns.items()}
    variables["f_omnibus"], variables["p_omnibus"] = ((DIMS[:3], x) for x in omnibus)
    variables |= {x: dataset[x] for x in ["n_subjects"] if x in dataset}
    variables["reason"] = (DIMS, reason.astype(object))
    coords = {dim: dataset[dim] for dim in DIMS} | {"absent": dataset["absent"]}
    return DirectionResult(xr.Dataset(variables, coords), parameters).corrected()
