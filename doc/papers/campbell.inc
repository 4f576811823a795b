Campbell et al.: traveling waves
--------------------------------

``table`` is from :func:`~mne_ccep.propagation.wave_table` and ``responses`` from
:func:`~mne_ccep.propagation.latency_table`. The functions are in ``mne_ccep.propagation``
and ``mne_ccep.viz``; :doc:`/methods/traveling_waves` says how the default tests differ from
the paper's.

.. list-table::
   :header-rows: 1
   :widths: 16 36 48

   * - Item
     - Shows
     - Call
   * - Figure 1A
     - The contacts
     - ``plot_contacts(None, contacts)``
   * - Figure 1B
     - A sketch of the three distances
     - Shows no analysis; :func:`~mne_ccep.anatomy.site_distances` measures them
   * - Figure 1C
     - Responses between regions
     - ``plot_response_counts(responses)``
   * - Figure 2A
     - One response
     - ``epochs.ccep.crp().plot_response(site, channel)``
   * - Figure 2B–D
     - Descents, regression and shuffles
     - ``waves.plot_site(site)``, and for the inset
       ``waves.plot_contacts("latency", contacts, stim_site=site)``
   * - Figure 3A
     - Waves by stimulated region, with χ²
     - ``plot_wave_regions(compare_wave_regions(table))``
   * - Figure 3B
     - Velocities
     - ``plot_wave_distributions(table, "velocity", bins=20)``, tested by
       ``compare_wave_distributions(table)``
   * - Figure 3C
     - :math:`R^2`
     - The same two, with ``"r_squared"``
   * - Figure 4
     - Descents of voltage and high gamma
     - ``plot_wave_latencies(responses)``, tested by ``compare_wave_latencies(responses)``
   * - Table 1
     - The patients
     - Shows no analysis
   * - Table 2
     - Sites, pulses and waves of each patient
     - ``waves_by_subject(table)``; ``epochs.ccep.site_table()`` counts the pulses
   * - Supplemental Figures 1 and 2
     - Shares of sites with a wave, by voltage and by high gamma
     - ``plot_wave_shares(waves_by_subject(table))``, tested by
       ``compare_wave_shares(table)``, and with ``by="feature"``
   * - Supplemental Table 1
     - Sites in each region
     - ``n_sites`` of ``compare_wave_regions(table)``
   * - In the text
     - Normality; the group's means; the seizure-onset zone
     - ``check_wave_normality(table)``; ``pool_waves(table)``; ``compare_wave_regions`` and
       ``compare_wave_distributions`` with ``by="site_soz"``

Six simulated subjects have waves along paths that wind by varying amounts, most often from
the hippocampus. A matrix stands in for each one's tractography. First, Figures 1A, 1C and 2:

.. plot::
   :context: reset

   import numpy as np
   import pandas as pd

   import mne_ccep
   from mne_ccep import anatomy, propagation, simulation, viz

   rng = np.random.default_rng(0)
   shafts = {"H": "Hipp", "A": "Amyg", "T": "MTG", "O": "OrG", "C": "CG"}
   names = [f"{shaft}{n}" for shaft in shafts for n in range(1, 7)]
   sites = ["H1-H2", "H3-H4", "A1-A2", "T1-T2", "O1-O2"]
   results, contacts = {}, {}
   for subject in "123456":
       points = rng.uniform([0.01, -0.035, -0.025], [0.02, 0.035, 0.025], (5, 1, 3))
       points = points + np.outer(0.005 * np.arange(6), [1, 0, 0])
       own = pd.DataFrame(points.reshape(-1, 3), names, ["x", "y", "z"])
       own["region"] = [shafts[name[0]] for name in names]
       own["soz"] = own["region"] == "Hipp"
       contacts[subject] = own = mne_ccep.contact_table(own, space="ACPC")
       paths = anatomy.site_distances(own, sites=sites)
       paths = paths.copy(data=paths.values * rng.uniform(1.3, 2, paths.shape))
       paths.attrs["distance"] = "path_length"
       travels = rng.random(5) < [1, 0.9, 0.5, 0.3, 0.3]
       speeds = np.where(travels, rng.lognormal(1, 0.2, 5), np.inf)
       epochs = simulation.simulate_waves(
           own, paths, speeds, sfreq=512.0, amplitude=7e-4, broadband=1e-4,
           latency_noise=0.002, rng=rng,
       )
       results[subject] = [
           epochs.ccep.traveling_wave(distance, feature, responses="sustained", rng=0)
           for feature in ("voltage", "high_gamma")
           for distance in ("euclidean", paths)
       ]
   table = propagation.wave_table(results, contacts)
   responses = propagation.latency_table(results, contacts)
   waves = results[subject][1]

   viz.plot_contacts(None, own)
   viz.plot_response_counts(responses)
   epochs.ccep.crp().plot_response("H1-H2", "T3")
   waves.plot_site("H1-H2")
   waves.plot_contacts("latency", own, stim_site="H1-H2")

Figure 3:

.. plot::
   :context: close-figs

   voltage = table[table["feature"] == "voltage"]
   viz.plot_wave_regions(propagation.compare_wave_regions(voltage))
   viz.plot_wave_distributions(voltage, "velocity", bins=20)
   viz.plot_wave_distributions(voltage, "r_squared")

Figure 4, the supplemental figures, and the tables and tests:

.. plot::
   :context: close-figs

   subjects = propagation.waves_by_subject(table)
   viz.plot_wave_latencies(responses)
   viz.plot_wave_shares(subjects)

   pulses = epochs.ccep.site_table()
   group = propagation.pool_waves(table)
   tests = [
       propagation.check_wave_normality(table, rng=0),
       propagation.compare_wave_latencies(responses),
       propagation.compare_wave_shares(table),
       propagation.compare_wave_shares(table, by="feature"),
       propagation.compare_wave_distributions(voltage, rng=0),
       propagation.compare_wave_distributions(voltage, "r_squared", rng=0),
       propagation.compare_wave_regions(voltage, by="site_soz"),
       propagation.compare_wave_distributions(voltage, by="site_soz", rng=0),
   ]
