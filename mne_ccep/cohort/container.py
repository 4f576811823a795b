"""The connections of many subjects, and what can be asked of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..anatomy import select_rows
from ..anatomy.pairs import BETWEEN
from ..utils import check_fraction, check_option, fill_doc, list_some, time_slice, warn
from .peaks import largest_peaks, unit_length
from .regions import ENDS, RegionResult, pair_labels, summarize_pairs
from .zone import ZoneResult, contrast_zone

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..decoding import SignatureResult


def in_regions(table: pd.DataFrame) -> pd.Series:
    """Say which connections have each end in exactly one region."""
    names = pd.unique(table[ENDS].to_numpy().ravel())
    return table[ENDS].isin([x for x in names if x and BETWEEN not in x]).all(axis=1)


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


class Cohort:
    """The connections of many subjects, with the waveforms of the significant ones.

    Make one with :func:`make_cohort` or :func:`read_cohort`. ``cohort[mask]`` keeps
    the rows of :meth:`to_data_frame` where ``mask`` is true. A site or channel with
    its two contacts in different regions belongs to neither.

    Parameters
    ----------
    table : pandas.DataFrame
        One row per connection.
    times : ndarray, shape (n_times,)
        Seconds from the pulse.
    waveforms : ndarray, shape (n_waveforms, n_times)
        Mean responses in volts.
    positions : ndarray of int, shape (n_connections,)
        Each connection's row in ``waveforms``, or -1.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        times: np.ndarray,
        waveforms: np.ndarray,
        positions: np.ndarray,
    ) -> None:
        self._table = table.reset_index(drop=True)
        self._times, self._waveforms, self._positions = times, waveforms, positions

    @property
    def times(self) -> np.ndarray:
        """The times of the waveforms in seconds."""
        return self._times.copy()

    @property
    def subjects(self) -> list[str]:
        """The labels of the subjects that have a connection."""
        return list(self._table["subject"].unique())

    @property
    def regions(self) -> list[str]:
        """The regions in which some subject was stimulated or recorded."""
        names = pd.unique(self._table[ENDS].to_numpy().ravel())
        return sorted(x for x in names if x and BETWEEN not in x)

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, mask: ArrayLike) -> Cohort:
        """Keep some connections.

        Parameters
        ----------
        mask : array-like of bool, shape (n_connections,)
            Which to keep. What is unknown (``pandas.NA``) is dropped.

        Returns
        -------
        cohort : Cohort
            Those connections.
        """
        flags = pd.Series(mask)
        if len(flags) != len(self) or not pd.api.types.is_bool_dtype(flags):
            raise ValueError(
                f"Index a cohort with {len(self)} booleans, one per row of its table."
            )
        keep = flags.to_numpy(bool, na_value=False)
        return Cohort(
            self._table[keep], self._times, self._waveforms, self._positions[keep]
        )

    def __repr__(self) -> str:
        return (
            f"<Cohort | {len(self.subjects)} subjects, {len(self)} connections, "
            f"{self._table['significant'].sum()} significant, "
            f"{len(self.regions)} regions>"
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Get the table.

        Returns
        -------
        table : pandas.DataFrame
            One row per connection: ``subject``, ``recording``, the results' columns,
            ``early``, and the anatomy as ``site_region``, ``channel_shaft`` and so on.
            ``significant`` is the results' ``accepted``, where they have it.
        """
        return self._table.copy()

    def _check_regions(self, names: Sequence[str]) -> None:
        if unknown := sorted(set(names) - set(self.regions)):
            raise ValueError(
                f"No subject has the region {list_some(map(repr, unknown))}. The "
                f"regions are {list_some(self.regions, 30) or 'none'}."
            )

    def select(
        self,
        *,
        site_region: str | Sequence[str] | None = None,
        region: str | Sequence[str] | None = None,
        min_distance: float | None = None,
        same_hemisphere: bool = False,
    ) -> Cohort:
        """Keep the scored connections that meet some anatomical conditions.

        Parameters
        ----------
        site_region : str | list of str | None
            The regions that were stimulated.
        region : str | list of str | None
            The regions that were recorded.
        min_distance : float | None
            Leave out channels nearer to the site than this, in metres, and those whose
            distance is unknown.
        same_hemisphere : bool
            Keep only connections known to stay on one side.

        Returns
        -------
        cohort : Cohort
            Those connections. A subject who has none drops out.
        """
        keep = select_rows(self._table, min_distance=min_distance)
        for column, names in zip(ENDS, (site_region, region), strict=True):
            if names is not None:
                self._check_regions(_listed(names))
                keep &= self._table[column].isin(_listed(names)).to_numpy()
        if same_hemisphere:
            site, channel = (
                self._table[f"{x}_hemisphere"] for x in ("site", "channel")
            )
            if (site == "").all():
                raise ValueError(
                    "same_hemisphere needs the side of the contacts, and no site has "
                    "one. Give the contact tables a column 'hemisphere'."
                )
            keep &= ((site == channel) & (site != "")).to_numpy()
        return self[keep & (self._table["reason"] == "").to_numpy()]

    def get_waveforms(
        self, *, flip: bool | str | Sequence[str] = False
    ) -> tuple[pd.DataFrame, np.ndarray]:
        """Get the mean responses of the significant connections between regions.

        Parameters
        ----------
        flip : bool | str | list of str
            Invert what superficial contacts recorded, more than 2.3 mm above the
            grey/white boundary: in these regions, or with ``True`` in all.

        Returns
        -------
        table : pandas.DataFrame
            Their rows of :meth:`to_data_frame`, and whether each was ``flipped``.
        waveforms : ndarray, shape (n_waveforms, n_times)
            Volts, at :attr:`times`.
        """
        has = self._positions >= 0
        table = self._table[has]
        wanted = np.full(len(table), bool(flip))
        if not isinstance(flip, bool | np.bool_):
            self._check_regions(_listed(flip))
            wanted = table["channel_region"].isin(_listed(flip)).to_numpy()
        unknown = table["channel_superficial"][wanted].isna()
        if len(unknown) and unknown.all():
            raise ValueError(
                "flip needs the depth of the recording contacts, and none has one. "
                "Make the contact tables with freesurfer, or with a column 'depth'."
            )
        if unknown.any():
            warn(
                f"{unknown.sum()} of the {len(unknown)} waveforms to flip by depth "
                "come from contacts without one, and keep their polarity."
            )
        flipped = wanted & table["channel_superficial"].to_numpy(bool, na_value=False)
        waveforms = self._waveforms[self._positions[has]].astype(float)
        waveforms[flipped] *= -1
        return table.assign(flipped=flipped), waveforms

    def get_peaks(
        self,
        tmin: float = 0.1,
        tmax: float = 0.5,
        *,
        flip: bool | str | Sequence[str] = False,
    ) -> pd.DataFrame:
        """Find the largest peak, of either sign, of each significant response.

        Parameters
        ----------
        tmin : float
            Start of the search in seconds.
        tmax : float
            Its end in seconds.
        flip : bool | str | list of str
            Where to invert superficial recordings; see :meth:`get_waveforms`.

        Returns
        -------
        table : pandas.DataFrame
            The rows of :meth:`get_waveforms` with ``peak_latency`` (s) and the signed
            ``peak_amplitude`` (V); NaN if the window holds no peak.
        """
        rows, waveforms = self.get_waveforms(flip=flip)
        latency = amplitude = np.empty(0)
        if len(rows):
            window = time_slice(self._times, (tmin, tmax))
            latency, amplitude = largest_peaks(
                waveforms[:, window], self._times[window]
            )
        return rows.assign(peak_latency=latency, peak_amplitude=amplitude)

    def summarize(
        self,
        *,
        tmin: float = 0.015,
        tmax: float = 0.5,
        flip: bool | str | Sequence[str] = False,
        average: str = "subjects",
        alpha: float = 0.05,
    ) -> RegionResult:
        """Give each pair of regions its shares of responses and its mean waveform.

        Parameters
        ----------
        tmin : float
            Start in seconds of the window over which each waveform gets unit length.
        tmax : float
            Its end in seconds.
        flip : bool | str | list of str
            Where to invert superficial recordings; see :meth:`get_waveforms`.
        average : 'subjects' | 'connections'
            What the waveform is the mean of: each subject's mean, or all connections
            as in Ojeda Valencia et al. The latter's interval is too narrow when
            subjects differ.
        alpha : float
            The waveform's interval has the confidence ``1 - alpha`` at each time.

        Returns
        -------
        result : RegionResult
            One row for each pair with a scored connection. If the subjects have first
            peaks, it also has their ``probability`` and ``median_delay``.
        """
        check_option("average", average, ("subjects", "connections"))
        check_fraction("alpha", alpha)
        scored = self._table[in_regions(self._table) & (self._table["reason"] == "")]
        if scored.empty:
            raise ValueError(
                "No scored connection joins two regions. Give the contacts atlas "
                "labels, or list them by name in regions."
            )
        rows, waveforms = self.get_waveforms(flip=flip)
        if len(rows):
            waveforms = unit_length(waveforms, time_slice(self._times, (tmin, tmax)))
        dataset = summarize_pairs(scored, rows, waveforms, self._times, average, alpha)
        parameters = dict(tmin=tmin, tmax=tmax, flip=flip, average=average, alpha=alpha)
        return RegionResult(dataset, {**parameters, "subjects": self.subjects})

    @fill_doc
    def contrast_zone(
        self,
        value: str = "significant",
        *,
        distance: str = "distance",
        correction: str | None = "bonferroni",
        alpha: float = 0.05,
    ) -> ZoneResult:
        """Contrast connections into, out of and within the seizure onset zone.

        Each is compared with the subject's connections outside the zone at the same
        distance, and subjects are the units; see :doc:`/methods/seizure_onset_zone`.
        This describes a group, and predicts nothing of a patient.

        Parameters
        ----------
        value : str
            The column to compare. The default gives the share that responds.
        distance : str
            The column of distances, in metres.
        %(correction)s
        %(alpha)s

        Returns
        -------
        result : ZoneResult
            One row for each of the three kinds of connection.
        """
        return contrast_zone(self._table, value, distance, correction, alpha)

    def _of_pairs(
        self, pairs: Sequence[Sequence[str]], flip: bool | str | Sequence[str]
    ) -> tuple[pd.DataFrame, np.ndarray]:
        if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
            raise ValueError(f"Invalid pairs={pairs!r}. Give (stimulated, recorded).")
        self._check_regions([name for pair in pairs for name in pair])
        keep = np.zeros(len(self), dtype=bool)
        for pair in pairs:
            own = (self._table[ENDS] == list(pair)).all(axis=1).to_numpy()
            if not (self._positions[own] >= 0).any():
                raise ValueError(
                    f"No subject has a significant response from {pair[0]} to "
                    f"{pair[1]}. Choose a pair that summarize() shows to have some."
                )
            keep |= own
        # The other rows stay, so that flip may name any region of the cohort.
        positions = np.where(keep, self._positions, -1)
        chosen = Cohort(self._table, self._times, self._waveforms, positions)
        return chosen.get_waveforms(flip=flip)

    def decode(
        self,
        pairs: Sequence[Sequence[str]],
        *,
        flip: bool | str | Sequence[str] = False,
        **options: Any,
    ) -> SignatureResult:
        """Test whether the significant responses of some pairs differ in shape.

        Parameters
        ----------
        pairs : list of tuple of str
            Two or more (stimulated, recorded) regions.
        flip : bool | str | list of str
            Where to invert superficial recordings; see :meth:`get_waveforms`.
        **options : dict
            Keyword arguments of :func:`~mne_ccep.decode_signatures`.

        Returns
        -------
        result : SignatureResult
            One row for each subject with a response in any of the pairs.
        """
        from ..decoding import decode_signatures

        rows, waveforms = self._of_pairs(pairs, flip)
        result = decode_signatures(
            waveforms, pair_labels(rows), rows["subject"], self._times, **options
        )
        result.parameters["flip"] = flip if isinstance(flip, bool) else _listed(flip)
        return result

    @fill_doc
    def plot(
        self,
        site_region: str,
        region: str,
        *,
        flip: bool | str | Sequence[str] = False,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw the significant responses of one pair of regions, subject by subject.

        Parameters
        ----------
        site_region : str
            The region that was stimulated.
        region : str
            The region that was recorded.
        flip : bool | str | list of str
            Where to invert superficial recordings; see :meth:`get_waveforms`.
        %(axes_show_returns)s
        """
        from ..viz.cohort import plot_subjects

        rows, waveforms = self._of_pairs([(site_region, region)], flip)
        scored = self.select(site_region=site_region, region=region)._table
        counts = scored["subject"].value_counts().reindex(self.subjects, fill_value=0)
        title = pair_labels(rows)[0]
        return plot_subjects(
            self._times, waveforms, rows["subject"], counts, title, axes=axes, show=show
        )

    @fill_doc
    def plot_groups(
        self,
        site_region: str | Sequence[str],
        region: str,
        by: str | None = None,
        *,
        subjects: str | Sequence[str] | None = None,
        tmin: float = 0.015,
        tmax: float = 0.5,
        flip: bool | str | Sequence[str] = False,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw normalised responses in colours by some column, beside their contacts.

        Parameters
        ----------
        site_region : str | list of str
            The regions that were stimulated.
        region : str
            The region that was recorded.
        by : str | None
            A column of the table, such as ``'channel_superficial'``, ``'site_shaft'``
            or ``'site_region'``. The sites are drawn if it describes them, and
            otherwise the channels.
        subjects : str | list of str | None
            One row is drawn for each. ``None`` takes all that have such a response.
        tmin : float
            Start in seconds of the window over which each waveform gets unit length.
        tmax : float
            Its end in seconds.
        flip : bool | str | list of str
            Where to invert superficial recordings; see :meth:`get_waveforms`.
        axes : array-like of matplotlib.axes.Axes | None
            Three for each subject: waveforms, coronal and sagittal view; or one, if no
            contact has a position. ``None`` makes a new figure.
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from ..viz.cohort_anatomy import plot_groups

        check_option("by", by, (None, *self._table.columns))
        pairs = [(name, region) for name in _listed(site_region)]
        rows, waveforms = self._of_pairs(pairs, flip)
        responding = list(rows["subject"].unique())
        wanted = responding if subjects is None else _listed(subjects)
        if not wanted or not set(wanted) <= set(responding):
            raise ValueError(
                f"Invalid subjects={subjects!r}. Those with such a response are "
                f"{list_some(map(repr, responding), 30)}."
            )
        waveforms = unit_length(waveforms, time_slice(self._times, (tmin, tmax)))
        return plot_groups(
            self._times, waveforms, rows, self._table, wanted, by, axes=axes, show=show
        )

    @fill_doc
    def plot_coverage(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the channels of all subjects together, in colours by region.

        Positions are drawn as they are. Unless all are in a template's space, choose
        one subject first.

        %(plot_sections)s
        """
        from ..viz.cohort_anatomy import plot_coverage

        channels = self._table.drop_duplicates(["subject", "channel"])
        channels = channels[channels["channel_x"].notna()]
        if channels.empty:
            raise ValueError(
                "No channel has a position. Give contact tables with x, y and z."
            )
        return plot_coverage(channels, self.regions, axes=axes, show=show)
