Crocker et al.: local and distant responses
-------------------------------------------

``group`` is :func:`~mne_ccep.networks.pool_subjects` of each subject's
:func:`~mne_ccep.compare_networks`. Its bars are means over subjects, and its dots are
sites. :doc:`/methods/networks` says how the defaults differ from the paper's;
``confound="inverse_square"`` and ``interval="bootstrap"`` draw the paper's own. The paper
has no tables.

.. list-table::
   :header-rows: 1
   :widths: 16 36 48

   * - Item
     - Shows
     - Call
   * - Figure 1, i–ii
     - The contacts, and sketches of the three methods
     - Shows no analysis
   * - Figure 1, iii
     - A response, rest and a tract
     - ``epochs.ccep.crp().plot_response(site, channel)``; the others are raw data
   * - Figure 1, iv
     - One site's three networks, in space
     - ``evoked.plot_contacts("weight", contacts, stim_site=site)``, and
       ``viz.plot_contacts`` of a row of ``comparison["other"]``
   * - Figures 2A, 3A and 4A
     - Similarity of correlation, cross-correlation, Granger causality and tractography
     - ``group.plot()``, tested by ``group.summary()`` and ``group.contrasts()``
   * - Figures 2B, 3B and 4B
     - Those measures on channels with and without a response
     - ``group.plot_strength()``, and with ``direction="incoming"``
   * - Figure 2C–D
     - Coherence by frequency
     - ``group.plot_frequency("coh_share")``; ``"coh_squared"`` for the unnormalised values
   * - Figure 3C–D
     - The weighted phase lag index by frequency
     - ``group.plot_frequency("wpli")``
   * - Figure 5A–D
     - Each network against distance
     - ``group.plot_distance(band="alpha")``
   * - Figures 5E and 6A
     - Similarity given distance; near and far
     - ``group.plot()``; the bar "dist" is ``group["similarity_distance"]``
   * - Figures 5F–G and 6B
     - The same by band
     - ``group.plot(measure="coh_share")``, and with ``"wpli"``
   * - In the text
     - The F test of the lags
     - ``group.lag_test()``

In three simulated subjects, the same connections carry the responses and the activity at
rest, and are the bundles of a diffusion image. First, Figure 1 for the last of them:

.. plot::
   :context: reset

   import numpy as np

   import mne_ccep
   from mne_ccep import anatomy, networks, simulation, viz

   methods = ["correlation_share", "xcorr_share", "coh_share", "wpli", "gc_time"]
   comparisons = {}
   for subject in range(3):
       raw, pulses, truth = mne_ccep.simulate_recording(
           n_shafts=4, n_sites=4, n_trials=8, sfreq=400.0, interval=2.2, jitter=0.1,
           response_fraction=0.15, rng=subject,
       )
       contacts = mne_ccep.contact_table(raw)
       epochs = mne_ccep.make_epochs(raw, pulses).ccep.clean("bipolar")
       evoked = epochs.ccep.network()

       rest = simulation.simulate_resting(raw, truth, duration=40, rng=subject)
       names = [*methods, "xcorr", "xcorr_lag"]
       resting = mne_ccep.resting_connectivity(
           rest, names, preset="crocker", seeds=evoked, fmax=50, n_permutations=200, rng=0
       )
       others = dict(zip(names, resting))

       xyz, links = contacts[["x", "y", "z"]], truth[truth["responds"]]
       ends = zip(links["stim_site"].str.split("-").str[0], links["channel"])
       dwi, bvals, bvecs = simulation.simulate_diffusion(
           [xyz.loc[list(pair)] for pair in ends], voxel=0.003 * np.eye(3), rng=subject
       )
       fibers = anatomy.fit_fibers(dwi, "ACPC", bvals=bvals, bvecs=bvecs)
       others["tracts"] = fibers.count(contacts, epochs.ch_names, n_seeds=30, rng=0)
       comparisons[subject] = comparison = mne_ccep.compare_networks(evoked, others, rng=0)

   site = "LA1-LA2"
   channel = evoked["weight"].sel(stim_site=site).idxmax().item()
   epochs.ccep.crp().plot_response(site, channel)
   evoked.plot_contacts("weight", contacts, stim_site=site)
   rows = comparison["other"].sel(stim_site=site, direction="outgoing", band="all")
   for name in ("correlation_share", "tracts"):
       viz.plot_contacts(rows.sel(measure=name), contacts, stim_site=site, label=name)

Figures 2 to 6, whose intervals are wide because three subjects are few:

.. plot::
   :context: close-figs

   group = networks.pool_subjects(comparisons).sel(measure=[*methods, "tracts"])
   group.plot()
   group.plot_strength()
   group.plot_strength(direction="incoming")
   group.sel(measure=["correlation_share", "coh_share", "tracts"]).plot_distance(band="alpha")
   for name in ("coh_share", "wpli"):
       group.plot_frequency(name)
       group.plot(measure=name)

   tests, contrasts, lags = group.summary(), group.contrasts(), group.lag_test()
   by_distance_alone = group["similarity_distance"].mean()
