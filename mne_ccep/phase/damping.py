"""Whether the pulse changes the ongoing activity, and a test that lets it."""

from dataclasses import replace

import numpy as np

from .dependence import (
    Estimate,
    Sample,
    hotelling_test,
    ongoing_part,
    t_test,
    total_influence,
)

_N_GAINS = 26
_N_AXES = 4
_BEYOND_DOUBT = 1e-4
_MOST_TIMES = 64  # the leading axes are slow, so more samples add only cost
#: Bonferroni's weights of a fall in each measure of ``change_test``, and of a rise.
_FALL, _RISE = np.array([0.2, 0.2, *[0.12] * _N_AXES]), 0.02


def change_test(stimulated: Sample, sham: Sample) -> float:
    """Give the p-value of a difference from the sham in the activity beside a response.

    The values are traces around a component. The response's shape and slope are
    projected out of both samples, so one that varies in size or latency does not count.
    Compared are the energy without a trend, the agreement with what the rhythm at the
    pulse predicts, and the size along the leading principal axes. Most weight goes to a
    fall, but a rise counts too, since it may hide one.
    """
    samples = stimulated, sham
    means = [np.average(x.values, 0, x.weights) for x in samples]
    shape = means[0] - means[1]
    if len(shape) < _N_AXES + 2:
        return np.nan
    ramp = np.linspace(-1, 1, len(shape))
    basis = np.linalg.qr(np.c_[shape, np.gradient(shape), ramp**0, ramp])[0]
    left = np.vstack([x.values - y for x, y in zip(samples, means, strict=True)])
    left -= left @ basis[:, :2] @ basis[:, :2].T
    energy = ((left - left @ basis @ basis.T) ** 2).sum(axis=1)
    # Axes and prediction are fitted to both samples, so that they favour neither.
    step = 1 + len(shape) // _MOST_TIMES
    scores = np.linalg.svd(left[:, ::step], full_matrices=False)[0][:, :_N_AXES]
    analytic = np.r_[stimulated.analytic, sham.analytic]
    both = Sample(scores, analytic, np.ones(len(left)), np.arange(len(left)))
    predicted = ongoing_part(both, analytic)
    agreement = ((scores - predicted) * predicted).sum(axis=1)
    measures = np.c_[np.log(energy + np.finfo(float).tiny), agreement, abs(scores)]
    first, second = (
        replace(x, values=own).sector_mean(0.0, 1)
        for x, own in zip(
            samples, np.split(measures, [len(stimulated.values)]), strict=True
        )
    )
    change, p_values = t_test([first, -second])
    return float(np.minimum(p_values / 2 / np.where(change < 0, _FALL, _RISE), 1).min())


def state_test(stimulated: Sample, sham: Sample, cycle: float) -> tuple[float, float]:
    """Test whether the activity before time zero differs from that in the sham.

    How activity goes on follows from its autocorrelation, which is compared at lags of
    up to half a ``cycle`` (in samples), as are its energy and its kurtosis. Gives the
    p-value, and the largest difference of autocorrelation that is beyond doubt.
    """
    lags = np.unique(np.ceil(cycle * np.array([1 / 8, 1 / 4, 1 / 2])).astype(int))
    terms = []
    for sample in (stimulated, sham):
        traces = sample.values - sample.values.mean(axis=1, keepdims=True)
        energy = np.vecdot(traces, traces) + np.finfo(float).tiny
        traces = traces / np.sqrt(energy)[:, None]
        measures = [np.vecdot(traces[:, x:], traces[:, :-x]) for x in lags]
        measures += [np.log(energy), (traces**4).sum(axis=1)]
        terms.append(replace(sample, values=np.transpose(measures)).sector_mean(0.0, 1))
    change, p_values = t_test([terms[0], -terms[1]])
    sure = (abs(change) * (p_values < _BEYOND_DOUBT))[: len(lags)]
    return float(np.minimum(len(p_values) * p_values, 1).min()), float(sure.max())


def damped_test(
    stimulated: Sample, sham: Sample, max_gain: float = 1.0
) -> tuple[float, float]:
    """Test whether amplitude follows phase otherwise than damped activity would.

    Amplitudes are regressed on the cosine and sine of phase and on the last voltage,
    allowing for the rhythm's size. The null hypothesis is that these three coefficients
    are a sum of those of the sham's parts, each times a gain from 0 to ``max_gain``.
    The gains that fit best are taken, and each that lies within its range costs a
    degree of freedom.

    Parameters
    ----------
    stimulated : Sample
        Two columns: the last voltage before time zero, and the amplitude.
    sham : Sample
        Three: that voltage, the part of the amplitude in the band, and the rest of it.
    max_gain : float
        The largest gain.

    Returns
    -------
    f_value, p_value : float
        NaN if phases or amplitudes do not vary enough.
    """
    terms = _coefficients(stimulated, sham)
    value = (terms[0].value + terms[1].value).reshape(3, 3)
    influence = total_influence(terms).reshape(-1, 3, 3)
    steps = np.linspace(0, max_gain, _N_GAINS)
    gains = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    mixes = np.column_stack([np.ones(len(gains)), -gains])
    products = np.einsum("gia,gjb->abij", influence, influence).reshape(9, -1)
    pairs = (mixes[:, :, None] * mixes[:, None]).reshape(-1, 9)
    covariances = (pairs @ products).reshape(-1, 3, 3)
    if not np.isfinite(products).all() or np.linalg.matrix_rank(covariances[-1]) < 3:
        return np.nan, np.nan
    misfits = mixes @ value.T
    solved = np.linalg.solve(covariances, misfits[..., None])[..., 0]
    distances = (misfits * solved).sum(axis=1)
    best = distances.argmin()
    n_free = int(((gains[best] > 0) & (gains[best] < max_gain)).sum())
    at_best = [
        x._replace(influence=x.influence.reshape(-1, 3, 3) @ mixes[best]) for x in terms
    ]
    return hotelling_test(distances[best], 3 - n_free, at_best)[:2]


def _coefficients(stimulated: Sample, sham: Sample) -> list[Estimate]:
    """Give two terms that add up to the coefficients of response, band and rest.

    What the sham predicts is fitted on the stimulated trials, so that it meets the same
    phases and amplitudes of the rhythm; only what it leaves is fitted on the sham.
    """
    levels = stimulated.values[:, 0], sham.values[:, 0]
    size, spread = np.abs(sham.analytic).mean(), levels[1].std() or 1.0
    linear = [
        np.column_stack([np.ones(len(z)), z.real / size, z.imag / size, level / spread])
        for z, level in zip((stimulated.analytic, sham.analytic), levels, strict=True)
    ]
    root = np.sqrt(sham.weights)[:, None]
    slopes = np.linalg.lstsq(linear[1] * root, sham.values[:, 1:] * root)[0]
    left = sham.values[:, 1:] - linear[1] @ slopes
    values = (
        np.column_stack([stimulated.values[:, 1], linear[0] @ slopes]),
        np.column_stack([np.zeros(len(left)), left]),
    )
    terms = []
    for sample, own, level in zip((stimulated, sham), values, levels, strict=True):
        # A response may grow with the rhythm's power, which in spikes goes with phase.
        fit = replace(sample, values=own).sinusoid(
            level / spread, abs(sample.analytic) / size
        )
        terms.append(fit._replace(value=fit.value[:9], influence=fit.influence[:, :9]))
    return terms
