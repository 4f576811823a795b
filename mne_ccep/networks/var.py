"""Vector autoregressive models, and the directed measures that follow from them.

Data are (n_channels, n_epochs, n_times) with zero mean. Coefficients and transfer
functions are [target, source], as in the equations; measures are [source, target].
"""

import numpy as np
from scipy import linalg

from ..utils import list_some

_RANK_TOLERANCE = 1e-8  # of a correlation matrix; neighbouring contacts give 1e-4
_COMMON_TOLERANCE = 1e-3  # of the variance of a sum of independent channels
_SINGULAR = (
    "The past of these channels predicts them perfectly, so no autoregressive model "
    "can be fitted. Leave out channels that are delayed copies or pure tones, and do "
    "not low-pass or band-pass the data: fit the full band, then select frequencies."
)


def lagged_products(x: np.ndarray, y: np.ndarray, order: int) -> np.ndarray:
    """Sum ``x[a, t - i] * y[b, t - j]`` over epochs and ``t >= order``: [i, a, j, b].

    Moving both lags by one changes a sum only by its two end samples, so one row and
    one column of lags give all the others.
    """
    n_times = x.shape[-1]
    products = np.zeros((order + 1, len(x), order + 1, len(y)))

    def past(data: np.ndarray, lag: int) -> np.ndarray:
        return data[..., order - lag : n_times - lag].swapaxes(0, 1)

    def summed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return (first @ second.swapaxes(1, 2)).sum(axis=0)

    step = max(1, 2**20 // (len(x) * len(y)))
    for start in range(0, x.shape[1], step):
        a, b = x[:, start : start + step], y[:, start : start + step]
        for lag in range(order + 1):
            products[0, :, lag] += summed(past(a, 0), past(b, lag))
            if lag and x is not y:
                products[lag, :, 0] += summed(past(a, lag), past(b, 0))
    if x is y:
        products[1:, :, 0] = products[0, :, 1:].transpose(1, 2, 0).copy()

    def ends(data: np.ndarray) -> np.ndarray:
        """Get the samples that each lag gains and loses: [lag, channel, 2, epoch]."""
        pair = np.stack([data[..., :order], data[..., n_times - order :]], axis=1)
        return np.ascontiguousarray(np.moveaxis(pair, -1, 0)[::-1])

    left = (ends(x) * [[1], [-1]]).reshape(order, len(x), -1)
    right = ends(y).reshape(order * len(y), -1)
    for lag in range(order):
        change = (left[lag] @ right.T).reshape(len(x), order, len(y))
        products[lag + 1, :, 1:] = products[lag, :, :-1] + change
    return products


def _factor(data: np.ndarray, order: int) -> np.ndarray:
    """Get the Cholesky factor of the Gram matrix of lags 1, ..., order and then 0."""
    products = lagged_products(data, data, order)
    n = len(data)
    gram = products.reshape((order + 1) * n, -1)
    # Move lag 0 last, block by block: the matrix may take much of the memory.
    for view in (gram, gram.T):
        present = view[:n].copy()
        for start in range(0, order * n, n):
            view[start : start + n] = view[start + n : start + 2 * n]
        view[-n:] = present
    scale = np.sqrt(gram.diagonal())
    try:
        factor = linalg.cholesky(gram.T, True, overwrite_a=True, check_finite=False)
    except linalg.LinAlgError as error:
        raise ValueError(_SINGULAR) from error
    if (factor.diagonal() < 1e-6 * scale).any():
        raise ValueError(_SINGULAR)
    return factor


def bic_by_order(data: np.ndarray, max_order: int) -> np.ndarray:
    """Get Schwarz's criterion for orders 1 to ``max_order``, on the same samples.

    The models are nested, so one factorisation holds the residuals of them all.
    Degrees of freedom are counted as in :func:`mne_connectivity.select_order`.
    """
    n, n_epochs, n_times = data.shape
    parts = _factor(data, max_order)[-n:].reshape(n, -1, n).swapaxes(0, 1)
    residuals = np.cumsum((parts @ parts.swapaxes(1, 2))[:0:-1], axis=0)[::-1]
    orders = np.arange(1, max_order + 1)
    n_used = n_epochs * (n_times - max_order)
    n_obs = n_used + max_order - orders
    scale = (n_obs - n * orders) / (n_used - n * orders) / n_obs
    log_det = np.linalg.slogdet(residuals)[1] + n * np.log(scale)
    return log_det + np.log(n_obs) / n_obs * orders * n**2


def fit_pooled(data: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Fit one model to all epochs; give [target, source, lag] and the noise covariance.

    This is mne-connectivity's ``"avg-epochs"`` model without its design matrix, which
    for minutes of a whole implant takes gigabytes.
    """
    n, n_epochs, n_times = data.shape
    factor = _factor(data, order)
    solution = linalg.solve_triangular(
        factor[:-n, :-n], factor[-n:, :-n].T, trans="T", lower=True, check_finite=False
    )
    noise = factor[-n:, -n:] @ factor[-n:, -n:].T
    return solution.reshape(order, n, n).T, noise / (n_epochs * (n_times - order))


def fit_block(block: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Fit one block, (n_channels, n_times); give the same as :func:`fit_pooled`."""
    from mne_connectivity import vector_auto_regression

    model = vector_auto_regression(
        block[None], lags=order, l2_reg=None, model="avg-epochs"
    )
    coefs = model.get_data("dense").reshape(len(block), len(block), order)
    residuals = block[:, order:].copy()
    for lag in range(1, order + 1):
        residuals -= coefs[..., lag - 1] @ block[:, order - lag : -lag]
    return coefs, residuals @ residuals.T / residuals.shape[1]


def coefficient_spectrum(coefs: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Get A(f) = I - Σ A(k) exp(-2πifk), with f in cycles per sample: [f, i, j]."""
    phases = np.exp(-2j * np.pi * np.outer(np.arange(1, coefs.shape[-1] + 1), cycles))
    return np.eye(len(coefs)) - np.moveaxis(coefs @ phases, -1, 0)


def partial_directed_coherence(spectrum: np.ndarray) -> np.ndarray:
    """Get each connection's part of its source's outflow, unsquared."""
    return (np.abs(spectrum) / np.linalg.norm(spectrum, axis=1, keepdims=True)).T


def directed_transfer_function(transfer: np.ndarray) -> np.ndarray:
    """Get each connection's part of its target's inflow, squared."""
    power = np.abs(transfer) ** 2
    return (power / power.sum(axis=2, keepdims=True)).T


def spectral_granger(transfer: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Get Geweke's causality: -ln(1 - the share of a target's power due to a source).

    A source's innovation counts only as far as no other channel shares it. For two
    channels that is Geweke's own correction; for more, it keeps the share below 1.
    """
    power = ((transfer @ noise) * transfer.conj()).real.sum(axis=2, keepdims=True)
    share = np.abs(transfer) ** 2 / np.linalg.inv(noise).diagonal() / power
    share[:, np.eye(len(noise), dtype=bool)] = 0
    return -np.log1p(-share).T


def geweke_granger(transfer: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Get Geweke's two-channel formula on each pair of a larger model.

    A source's innovation counts as far as the target does not share it. Other channels
    can cancel its effect, so that the share passes 1; the causality is then NaN.
    """
    power = ((transfer @ noise) * transfer.conj()).real.sum(axis=2, keepdims=True)
    own = noise.diagonal() - noise**2 / noise.diagonal()[:, None]
    share = np.abs(transfer) ** 2 * own / power
    return -np.log1p(-np.where(share < 1, share, np.nan)).T


def pair_products(
    data: np.ndarray, seeds: np.ndarray, order: int
) -> tuple[np.ndarray, np.ndarray]:
    """Get the lagged products of seeds with all channels, and of each with itself."""
    all_seeds = np.array_equal(seeds, np.arange(len(data)))
    cross = lagged_products(data if all_seeds else data[seeds], data, order)
    own = np.array([lagged_products(x, x, order)[:, 0, :, 0] for x in data[:, None]])
    return cross, own


def reverse_time(cross: np.ndarray, own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Get the products of the time-reversed data, whose lags run the other way."""
    return cross[::-1, :, ::-1], own[:, ::-1, ::-1]


def granger_from_products(
    cross: np.ndarray, own: np.ndarray, seeds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Get ln(residual variance without / with the source's past) in two-channel models.

    Gives the causality from and to each seed, each of shape (n_seeds, n_channels).
    """
    outgoing, incoming = np.zeros((2, len(seeds), len(own)))
    for row, seed in enumerate(seeds):
        others = np.arange(len(own)) != seed
        between = cross[:, row, :, others]
        alone = np.broadcast_to(own[seed], between.shape)
        outgoing[row, others] = _granger(alone, own[others], between)
        incoming[row, others] = _granger(own[others], alone, between.swapaxes(1, 2))
    return outgoing, incoming


def pairwise_granger(
    data: np.ndarray, seeds: np.ndarray, order: int
) -> tuple[np.ndarray, np.ndarray]:
    """Get :func:`granger_from_products` of some data."""
    return granger_from_products(*pair_products(data, seeds, order), seeds)


def _granger(source: np.ndarray, target: np.ndarray, cross: np.ndarray) -> np.ndarray:
    """Get the causality of pairs from their lagged products; cross is source first."""
    size = source.shape[-1]
    gram = np.block([[target, cross.swapaxes(1, 2)], [cross, source]])
    terms = np.r_[1:size, size + 1 : 2 * size, 0]  # own past, source's past, present
    try:
        last = np.linalg.cholesky(gram[:, terms[:, None], terms])[:, -1] ** 2
    except np.linalg.LinAlgError as error:
        raise ValueError(_SINGULAR) from error
    if (last[:, -1] < 1e-12 * target[:, 0, 0]).any():
        raise ValueError(_SINGULAR)
    return np.log1p(last[:, size - 1 : -1].sum(axis=1) / last[:, -1])


def check_rank(data: np.ndarray, names: list[str], *, pairwise: bool = False) -> None:
    """Refuse channels that copy another or, unless ``pairwise``, mix several."""
    samples = data.reshape(len(data), -1)
    covariance = samples @ samples.T
    norms = np.sqrt(covariance.diagonal())
    if not norms.all():
        flat = list_some(np.array(names)[norms == 0])
        raise ValueError(
            f"The data are rank-deficient: the channels {flat} are flat for a whole "
            "block. Annotate that span as bad, or leave them out with picks."
        )
    correlation = covariance / norms / norms[:, None]
    copies = np.argwhere(np.triu(np.abs(correlation) > 1 - _RANK_TOLERANCE, 1))
    if len(copies):
        pairs = list_some(f"{names[a]} and {names[b]}" for a, b in copies)
        raise ValueError(
            f"The data are rank-deficient: the channels {pairs} are copies of each "
            "other. Leave out one of each pair with picks or info['bads']."
        )
    rank = (np.linalg.eigvalsh(correlation) > _RANK_TOLERANCE).sum()
    # Rounding to a file's resolution hides an average reference from the eigenvalues.
    if covariance.sum() < _COMMON_TOLERANCE * covariance.trace():
        rank = min(rank, len(data) - 1)
    if rank < len(data) and not pairwise:
        raise ValueError(
            f"The data are rank-deficient: {len(data)} channels have rank {rank}, as "
            "after an average reference, interpolation or ICA. Use the recorded or a "
            f"bipolar reference, or leave out {len(data) - rank} of the mixed channels "
            "with picks."
        )
