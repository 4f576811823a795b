Novitskaya et al.: directions in the temporal lobe
--------------------------------------------------

``group`` is :func:`~mne_ccep.networks.pool_subjects` of each subject's
:func:`~mne_ccep.networks.network_direction`, and the other functions are in
``mne_ccep.networks`` too. ``weights="network"`` and ``test="anova"`` draw the paper's
z-scores and stars, and ``"gc_geweke"`` is its Granger causality;
:doc:`/methods/networks` says why they are not the defaults.

.. list-table::
   :header-rows: 1
   :widths: 16 36 48

   * - Item
     - Shows
     - Call
   * - Figure 1a
     - A block of rest that was chosen
     - ``annotate_spikes(rest)`` chooses them, and MNE's ``rest.plot()`` draws them
   * - Figure 1b, Table 1
     - An implant; the patients
     - Show no analysis
   * - Figure 1c
     - Granger causality by band
     - ``plot_bands(gc)``, with the numbers from ``band_matrices(gc)``
   * - Figure 1d
     - Mean responses in both directions
     - ``plot_region_responses(epochs, contacts)``
   * - Figures 2a, 3a, 4a and 5a
     - Asymmetry of the responses, Granger causality, PDC and DTF
     - The panels of ``group.plot()``
   * - Figures 2b, 3b, 4b and 5b
     - The same without the seizure-onset zone
     - ``group.plot(soz="excluded")``
   * - Figure 6
     - The prevailing directions
     - ``group.plot_graph("beta")``; ``group.agreement()`` compares the measures
   * - Supplementary Table 2
     - The analyses of variance
     - ``f_value``, ``p_anova`` and ``p_published`` of ``group.to_data_frame()``
   * - Supplement, section 1
     - t tests of the differences
     - ``t_value`` and ``p_t`` of the same table
   * - Supplement, section 2
     - Early against late rest
     - ``split_half_stability(rest, "gc", preset="novitskaya")``

Five simulated subjects have a shaft in each of four regions, and the paper's one-way links
between five of the six pairs. First, Figure 1 for the last of them:

.. plot::
   :context: reset

   import numpy as np

   import mne_ccep
   from mne_ccep import networks, simulation

   regions = {"AMG": ["LA*"], "HPC": ["LB*"], "PHP": ["LC*"], "TP": ["LD*"]}
   links = ["AMG HPC", "TP HPC", "HPC PHP", "TP PHP", "AMG PHP"]
   n1 = -np.exp(-0.5 * ((np.arange(32) / 250 - 0.04) / 0.01) ** 2)
   directions = {}
   for subject in range(5):
       raw, pulses, truth = mne_ccep.simulate_recording(
           n_shafts=4, n_contacts=4, n_sites=8, sfreq=250.0, response_fraction=0,
           rng=subject,
       )
       contacts = mne_ccep.contact_table(raw, regions=regions)
       contacts["soz"] = contacts.index == "LB4"
       region = contacts["region"]
       source = truth["stim_site"].str.split("-").str[0].map(region)
       truth["responds"] = (source + " " + truth["channel"].map(region)).isin(links)
       sizes = np.random.default_rng(subject).uniform(1e-4, 3e-4, len(truth))
       truth["amplitude"] = truth["responds"] * sizes
       for row in truth[truth["responds"]].merge(pulses, on="stim_site").itertuples():
           span = row.channel, slice(start := round(250 * row.onset), start + len(n1))
           raw[span] = raw[span][0] + row.amplitude * n1
       epochs = mne_ccep.make_epochs(raw, pulses)
       evoked = epochs.ccep.network(tmin=0.01, tmax=0.11)

       rest = simulation.simulate_resting(raw, truth, duration=40, coupling=0.3, rng=subject)
       rest.set_annotations(rest.annotations + networks.annotate_spikes(rest))
       gc, pdc, dtf = mne_ccep.resting_connectivity(
           rest, ["gc", "pdc", "dtf"], preset="novitskaya", order=(8, 12)
       )
       directions[subject] = networks.network_direction([evoked, gc, pdc, dtf], contacts)

   networks.plot_bands(gc)
   networks.plot_region_responses(epochs, contacts)
   stability = networks.split_half_stability(rest, "gc", preset="novitskaya", order=8)

Figures 2 to 6:

.. plot::
   :context: close-figs

   group = networks.pool_subjects(directions)
   group.plot()
   group.plot(soz="excluded")
   group.plot_graph("beta")

   table, agreement = group.to_data_frame(), group.agreement()
