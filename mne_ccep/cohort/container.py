"""The connections of many subjects, and what can be asked of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..aliases import with_aliases
from ..anatomy import select_rows
from ..anatomy.pairs import BETWEEN
from ..anatomy.regions import lobe_of
from ..stats.peaks import LAST_N1
from ..utils import (
    check_fraction,
    check_option,
    fill_doc,
    list_some,
    logger,
    time_slice,
    warn,
)
from .columns import PAIR, assign_columns, numbers
from .degree import DegreeResult, degree
from .regions import (
    ENDS,
    SPANNING,
    SPANS,
    RegionResult,
    between_regions,
    in_regions,
    pair_labels,
    summarize_pairs,
)
from .speed import SpeedResult, conduction_speed
from .trend import ADJUSTMENTS, TrendResult, trend
from .waveforms import largest_peaks, unit_length
from .zone import ZoneResult, contrast_zone

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..decoding import SignatureResult

_NEAR = 0.013  # m; volume conduction is negligible beyond (Prime et al., 2020)
_SUMMARIZED = (
    "^(subject|reason|significant|early|latency|amplitude|first_peak.*"
    "|site_region|channel_region|channel_superficial)$"
)
_MOST_COLORS = 20
_MOST_LOST = 0.1  # of the responses, beyond which a summary needs a rule for spanning


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


@with_aliases
class Cohort:
    """The connections of many subjects, with the waveforms of the significant ones.

    Make one with :func:`make_cohort` or :func:`read_cohort`. ``cohort[mask]`` keeps
    the rows of :meth:`to_data_frame` where ``mask`` is true. A site or channel with
    its two contacts in different regions belongs to neither, unless
    :meth:`summarize` is given a rule.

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
    contacts : pandas.DataFrame | None
        The contact tables, with ``subject``, ``recording`` and ``name``. ``None`` takes
        the table's channels.
    peaks : pandas.DataFrame | None
        The tables of peaks, with ``subject`` and ``recording``.

    Examples
    --------
    Continuing the example of :func:`make_cohort`:

    >>> pathway = cohort.sel(site_region="HC", region="PCC").to_data_frame()
    >>> pathway.groupby("subject").size().to_dict()
    {'01': 8, '02': 8}
    >>> by_region = cohort.summarize().to_data_frame()
    """

    def __init__(
        self,
        table: pd.DataFrame,
        times: np.ndarray,
        waveforms: np.ndarray,
        positions: np.ndarray,
        *,
        contacts: pd.DataFrame | None = None,
        peaks: pd.DataFrame | None = None,
    ) -> None:
        self._table = table.reset_index(drop=True)
        self._times, self._waveforms, self._positions = times, waveforms, positions
        if contacts is None:
            own = table.filter(regex="^(subject|recording|channel(_.*)?)$")
            own = own.rename(columns=lambda x: x.removeprefix("channel_"))
            contacts = own.drop_duplicates().rename(columns={"channel": "name"})
        self._contacts, self._peaks = contacts.reset_index(drop=True), peaks

    def _with(
        self, table: pd.DataFrame, positions: np.ndarray, contacts: Any = None
    ) -> Cohort:
        """Make a cohort that shares this one's waveforms and peaks."""
        contacts = self._contacts if contacts is None else contacts
        parts = self._times, self._waveforms, positions
        return Cohort(table, *parts, contacts=contacts, peaks=self._peaks)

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
        return self._with(self._table[keep], self._positions[keep])

    def __repr__(self) -> str:
        return (
            f"<Cohort | {len(self.subjects)} subjects, {len(self)} connections, "
            f"{self._table['significant'].sum()} significant, "
            f"{len(self.regions)} regions>"
        )

    def to_data_frame(self, *, peaks: bool = False) -> pd.DataFrame:
        """Get the table.

        Parameters
        ----------
        peaks : bool
            Give a row for each peak of a response, with its connection's columns.

        Returns
        -------
        table : pandas.DataFrame
            One row per connection: ``subject``, ``recording``, the results' columns,
            ``early``, the first peak's ``latency`` and ``amplitude``, the contacts'
            columns as ``site_region``, ``channel_shaft`` and so on, and the subject's.
            ``significant`` is the results' ``accepted``, where they have it.
        """
        if not peaks:
            # From 3.0, pandas copies when a copy is written to.
            return self._table.copy(deep=pd.__version__ < "3")
        numbers(self._table, "latency", "value")
        keys, found = ["subject", "recording", *PAIR], self._peaks
        if found is None:
            return self._table.dropna(subset="latency").assign(peak=1)
        own = [x for x in (*found, "peak_name") if x not in keys]
        return found.merge(self._table.drop(columns=own, errors="ignore"), on=keys)

    def assign(self, *tables: Any, **columns: Any) -> Cohort:
        """Add or replace columns, for subjects, contacts or connections.

        Parameters
        ----------
        *tables : pandas.DataFrame | Result | path-like
            Tables with a column ``subject`` (or ``participant_id``). With ``name`` (or
            ``contact``) the rows are contacts, and with ``stim_site`` or ``channel``
            they are sites, channels or connections.
        **columns : dict | pandas.Series | array-like | callable
            Values by subject, as in ``age={"01": 12}``; by subject and contact, as in
            ``lesion={"01": {"LA1": True}}``; by subject, a
            :func:`~mne_ccep.anatomy.site_distances`; one value for each connection; or
            a function of the table.

        Returns
        -------
        cohort : Cohort
            A new cohort. A column of contacts gives ``site_*`` and ``channel_*``. A
            pair of contacts has yes if either has, the mean of two measures, and two
            texts joined by ``|``; two different whole numbers give NaN.
        """
        table, contacts = assign_columns(self._table, self._contacts, tables, columns)
        return self._with(table, self._positions, contacts)

    def _check_regions(self, names: Sequence[str]) -> None:
        if unknown := sorted(set(names) - set(self.regions)):
            raise ValueError(
                f"No subject has the region {list_some(map(repr, unknown))}. The "
                f"regions are {list_some(self.regions, 30) or 'none'}."
            )

    def sel(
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
        has = (self._positions >= 0) & in_regions(self._table).to_numpy()
        table = self._table[has]
        flipped = self._flipped(table, flip)
        waveforms = self._waveforms[self._positions[has]].astype(float)
        waveforms[flipped] *= -1
        return table.assign(flipped=flipped), waveforms

    def _flipped(self, table: pd.DataFrame, flip: Any) -> np.ndarray:
        """Say which of some responses are to be inverted."""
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
        return wanted & table["channel_superficial"].to_numpy(bool, na_value=False)

    def get_peaks(
        self,
        tmin: float = 0.1,
        tmax: float = 0.5,
        *,
        flip: bool | str | Sequence[str] = False,
    ) -> pd.DataFrame:
        """Find the largest peak, of either sign, of each significant response.

        This searches a window of the waveforms. ``to_data_frame(peaks=True)`` gives the
        peaks that were measured in the trials.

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
        spanning: str | None = None,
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
        spanning : 'omit' | 'both' | 'own' | None
            A site or channel with its contacts in two regions is left out, counts in
            both, or is a region of its own. ``None`` leaves it out, and warns if that
            loses over a tenth of the responses.

        Returns
        -------
        result : RegionResult
            One row for each pair with a scored connection. Its ``left_out`` counts the
            other connections by their reason.
        """
        check_option("average", average, ("subjects", "connections"))
        check_fraction("alpha", alpha)
        check_option("spanning", spanning, SPANNING)
        table = self._table.filter(regex=_SUMMARIZED).assign(position=self._positions)
        scored, left_out = between_regions(table, spanning)
        if scored.empty:
            raise ValueError(
                "No scored connection joins two regions. Give the contacts atlas "
                "labels, or list them by name in regions"
                + (", or give a rule for spanning." if SPANS in left_out else ".")
            )
        signs, window = np.ones(len(self._waveforms)), slice(None)
        if len(rows := scored[scored["position"] >= 0]):
            signs[rows["position"][self._flipped(rows, flip)]] = -1
            window = time_slice(self._times, (tmin, tmax))
        dataset = summarize_pairs(
            scored,
            lambda at: unit_length(signs[at, None] * self._waveforms[at], window),
            self._times,
            average,
            alpha,
        )
        total = table["significant"].sum()
        for reason, counts in left_out.items():
            n = counts["n_significant"]
            text = f"{n} of {total} responses are in no pair of regions: {reason}."
            if reason == SPANS and spanning is None and n > _MOST_LOST * total:
                warn(f"{text} Give spanning='both', 'own' or 'omit'.")
            elif n:
                logger.info(text)
        parameters: dict[str, Any] = dict(
            tmin=tmin, tmax=tmax, flip=flip, average=average, alpha=alpha
        )
        parameters |= dict(spanning=spanning, subjects=self.subjects, left_out=left_out)
        return RegionResult(dataset, parameters)

    def conduction_speed(
        self,
        distance: str = "euclidean",
        *,
        by: str = "subject",
        surface: Any = None,
        tracts: Any = None,
        min_distance: float | None = _NEAR,
        max_latency: float | None = LAST_N1,
        alpha: float = 0.05,
    ) -> SpeedResult:
        """Fit the first peaks' latency against distance, with an intercept.

        The line resists outliers, and its interval allows for connections that share a
        site or a channel; see :doc:`/methods/cohort_findings`.

        Parameters
        ----------
        distance : 'euclidean' | 'geodesic' | 'path_length' | str
            A straight line, a path on ``surface``, the streamlines of ``tracts``, or
            any column of metres.
        by : 'subject' | 'pathway' | 'both'
            What a row is. A pathway is a pair of regions, averaged over its subjects.
        surface : mne_ccep.anatomy.Surface | dict | callable | None
            The cortex: one for all subjects, or each one's by its label.
        tracts : mne_ccep.anatomy.Tracts | dict | callable | None
            The streamlines: one set for all subjects, or each one's.
        min_distance : float | None
            Leave out channels nearer to the site than this straight line, in metres:
            they may record it by volume conduction.
        max_latency : float | None
            Leave out first peaks later than this, in seconds, which are not direct.
        alpha : float
            The intervals have the confidence ``1 - alpha``.

        Returns
        -------
        result : SpeedResult
            The ``speed`` in m/s and the ``intercept``, with their intervals.
        """
        parameters = dict(distance=distance, by=by, alpha=alpha)
        parameters |= dict(min_distance=min_distance, max_latency=max_latency)
        anatomy = dict(surface=surface, tracts=tracts)
        return conduction_speed(self._table, self._contacts, anatomy, parameters)

    def degree(self, distance: str = "distance") -> DegreeResult:
        """Count each contact's responses, and those to it, to find hubs.

        Densely sampled places have many near connections, and those respond more often.
        Hubs are therefore where the ``in_excess`` or ``out_excess`` is high.

        Parameters
        ----------
        distance : str
            The column of distances, in metres.

        Returns
        -------
        result : DegreeResult
            For each subject and contact the counts, their shares of what was tested,
            and the excess of those shares over what distance predicts.
        """
        return degree(self._table, self._contacts, distance)

    def trend(
        self,
        value: Any = "latency",
        against: str = "age",
        *,
        order: int = 1,
        adjust: str | Sequence[str] | None = ADJUSTMENTS,
        min_distance: float | None = _NEAR,
        max_latency: float | None = LAST_N1,
        alpha: float = 0.05,
    ) -> TrendResult:
        """Relate a value to a variable of the subjects, who are the units.

        Parameters
        ----------
        value : str | SpeedResult | pandas.Series | xarray.DataArray | dict
            A column of the connections, of which each subject gives its mean (for
            ``'amplitude'``, without the sign); ``'speed'``; ``'degree'``, the share
            that responds; or one number for each subject.
        against : str
            A column with one number, or one of two words, for each subject.
        order : 1 | 2 | 3
            A line, a parabola or a cubic.
        adjust : list of str | None
            Any of ``'distance'`` and ``'regions'``. A column's means are made as if all
            subjects had the same coverage in these.
        min_distance : float | None
            For the first peak's columns and the speed, as in :meth:`conduction_speed`.
        max_latency : float | None
            Likewise.
        alpha : float
            The significance level; intervals have the confidence ``1 - alpha``.

        Returns
        -------
        result : TrendResult
            One row for each term of the curve.
        """
        limits: dict[str, Any] = dict(
            min_distance=min_distance, max_latency=max_latency
        )
        if isinstance(value, str) and value == "speed" and value not in self._table:
            value = self.conduction_speed(**limits)
        parameters = dict(against=against, order=order, adjust=_listed(adjust or ()))
        return trend(self._table, value, parameters | limits | {"alpha": alpha})

    @fill_doc
    def contrast_zone(
        self,
        value: str = "significant",
        *,
        zone: str = "soz",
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
            The column to compare. The default gives the share that responds, and
            ``'degree'`` compares the contacts' excess of :meth:`degree`.
        zone : str
            Any yes/no column of the contacts, such as ``'resected'``.
        distance : str
            The column of distances, in metres.
        %(correction)s
        %(alpha)s

        Returns
        -------
        result : ZoneResult
            One row for each of the three kinds of connection, or for each degree.
        """
        parameters = dict(value=value, zone=zone, distance=distance)
        return contrast_zone(
            self._table,
            self._contacts,
            {**parameters, "correction": correction, "alpha": alpha},
        )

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
        return self._with(self._table, positions).get_waveforms(flip=flip)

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
        scored = self.sel(site_region=site_region, region=region)._table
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

        They are drawn on the template brain if they are in a template's space, and else
        as they are. Over 20 regions are shown as their lobes.

        %(plot_sections)s
        """
        from ..viz.cohort_anatomy import plot_pooled

        channels = self._table.drop_duplicates(["subject", "channel"]).filter(
            regex="^(subject|channel_.*)$"
        )
        channels = channels.rename(columns=lambda x: x.removeprefix("channel_"))
        placed = self._contacts.filter(["subject", "space"]).replace("", None)
        spaces = (
            placed.reindex(columns=["subject", "space"])
            .groupby("subject")["space"]
            .first()
        )
        regions = channels["region"].where(channels["region"].isin(self.regions), "")
        if regions.nunique() > _MOST_COLORS:
            regions = regions.map(lobe_of)
        return plot_pooled(
            regions,
            channels.assign(space=channels["subject"].map(spaces)),
            views=("coronal", "sagittal", "axial"),
            axes=axes,
            show=show,
        )
