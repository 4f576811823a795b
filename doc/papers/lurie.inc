Lurie et al.: theta phase
-------------------------

``pooled`` is from :func:`~mne_ccep.phase.pool_phase`, and the functions are in
``mne_ccep.phase``. Subjects are the units; ``unit="electrodes"`` gives the paper's tests,
and ``estimator="truncate"`` its phase. :doc:`/methods/theta_phase` says why they differ.

.. list-table::
   :header-rows: 1
   :widths: 16 36 48

   * - Item
     - Shows
     - Call
   * - Table 1
     - The patients and their pulses
     - Shows no analysis; ``epochs.ccep.site_table()`` counts the pulses
   * - Figure 1
     - The contacts
     - ``viz.plot_contacts(None, epochs, stim_site=site)``
   * - Figure 2
     - The estimator's error
     - ``plot_pooled_errors(errors)``, tested by ``pool_phase_errors(errors)``
   * - Figure 3
     - The grand average and its components
     - ``pooled.plot_average()`` and ``pooled.find_components()``
   * - Figure 4
     - Peak and trough, raw and isolated
     - ``pooled.plot()``
   * - Figure 5
     - Their difference on each electrode
     - ``pooled.plot_electrodes(statistic)``, tested by ``pooled.contrasts()``
   * - Figure 6
     - That difference over time
     - ``pooled.plot_contrast()``, tested by ``pooled.contrasts("time")``
   * - Figure 7
     - Rising and falling phase
     - ``pooled.plot("rising_minus_falling")``
   * - Figure 8
     - Circular-linear correlations
     - ``pooled.plot_electrodes("circular_z")``
   * - Figure 9A
     - Offsets from the site at rest
     - ``plot_pooled_locking(locking)``, tested by ``pool_locking(locking)``
   * - Figure 9B
     - A sketch of the delay
     - Shows no analysis
   * - Figure 10
     - Control regions
     - The calls of Figures 3 to 5, on ``result.sel(channel=...)``
   * - In the text
     - The mixed model of single trials
     - ``fit_mixed_model`` on ``pooled.to_trial_frame()``

In five simulated subjects the response of shaft ``LB`` is largest at the peak, and that of
``LC``, the control region, ignores phase. At rest, ``LB`` follows the site by 45 ms. As in
the paper, a first pass finds the components. Figures 1 to 3:

.. plot::
   :context: reset

   import warnings

   import mne
   import numpy as np

   import mne_ccep
   from mne_ccep import phase, stats, viz

   mne.set_log_level("warning")
   site, target, control = "LA1-LA2", ["LB1", "LB2", "LB3"], ["LC1", "LC2"]
   shared = dict(
       n_shafts=3, n_contacts=3, n_sites=1, n_trials=100, sfreq=200.0, interval=2.0,
       shapes=["n1n2"], amplitude=150e-6, velocity=1.5, rhythm=50e-6, line_noise=0.0,
       response_fraction=1.0,
   )
   recordings, rests = {}, {}
   for seed, subject in enumerate("12345"):
       raw, pulses, truth = mne_ccep.simulate_recording(
           **shared, phase_modulation=0.4, rng=seed
       )
       constant = mne_ccep.simulate_recording(**shared, rng=seed)[0]
       raw[control, :] = constant.get_data(control)
       # Let every response point downwards, as the paper's do.
       for channel in truth.query("amplitude > 0")["channel"]:
           raw.apply_function(np.negative, picks=channel)
       recordings[subject] = mne_ccep.make_epochs(raw, pulses, preload=True)
       quiet = shared | dict(n_trials=25, response_fraction=0.0, artifact_amplitude=0.0)
       rests[subject] = rest = mne_ccep.simulate_recording(**quiet, rng=9 + seed)[0]
       source = rest.set_annotations(None).get_data(["LA1", "LA2"]).mean(axis=0)
       rest[target, :] = rest.get_data(target) + np.roll(source, 9)

   def analyse(**options):
       return {
           subject: epochs.ccep.theta_phase_bins(**options, n_permutations=100, rng=0)
           for subject, epochs in recordings.items()
       }

   components = phase.pool_phase(analyse(picks=target)).find_components()
   results = analyse(picks=target + control, components=components)
   pooled = phase.pool_phase({k: x.sel(channel=target) for k, x in results.items()})
   errors = {
       subject: phase.check_phase_estimator(
           rests[subject], result.balanced_average(), picks=target, rng=0
       )
       for subject, result in results.items()
   }

   viz.plot_contacts(None, recordings["1"], stim_site=site)
   phase.plot_pooled_errors(errors)
   pooled.plot_average()

Figures 4 to 8:

.. plot::
   :context: close-figs

   pooled.plot()
   pooled.plot_electrodes("peak_minus_trough_isolated")
   pooled.plot_contrast()
   pooled.plot("rising_minus_falling")
   pooled.plot_electrodes("circular_z")

Figures 9A and 10, and the tables and tests:

.. plot::
   :context: close-figs

   locking = {
       subject: phase.phase_locking(rest, site, picks=target, rng=0)
       for subject, rest in rests.items()
   }
   others = phase.pool_phase({k: x.sel(channel=control) for k, x in results.items()})
   phase.plot_pooled_locking(locking)
   others.plot()
   others.plot_electrodes()

   trials = pooled.to_trial_frame().query("component == 'early'")
   trials = trials[trials["bin"].isin(["peak", "trough"])]
   formula = "amplitude_isolated ~ bin + (bin || subject/electrode)"
   with warnings.catch_warnings(action="ignore"):  # so few subjects give a singular fit
       model = stats.fit_mixed_model(trials, formula)
   tables = [
       recordings["1"].ccep.site_table(),
       phase.pool_phase_errors(errors),
       pooled.to_data_frame(),
       pooled.contrasts(),
       pooled.contrasts("time"),
       phase.pool_locking(locking),
       model.anova,
   ]
