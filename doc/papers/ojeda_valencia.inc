Ojeda Valencia et al.: limbic signatures
----------------------------------------

``cohort`` is a :class:`~mne_ccep.cohort.Cohort`. :doc:`/limbic_study` has the commands for
the paper's own data set.

.. list-table::
   :header-rows: 1
   :widths: 16 36 48

   * - Item
     - Shows
     - Call
   * - Table 1, Figure 1
     - The patients; the paradigm
     - Show no analysis
   * - Figure 2
     - Mean waveforms and shares, by pair of regions
     - ``summary = cohort.summarize()``, then ``summary.plot()`` and
       ``summary.plot_shares()``
   * - Figures 2-1, 2-2, 4A
     - The contacts, by region
     - ``cohort.plot_coverage()``, on all subjects or on one
   * - Figures 2-3, 2-4, 4-1
     - Normalised responses of each subject
     - ``cohort.plot_groups(site_region, region)``
   * - Figure 3
     - Single trials
     - ``crp.plot_response(site, channel)``
   * - Figure 4B–E
     - Responses and shares of each subject
     - ``cohort.plot(site_region, region)``
   * - Figure 4F
     - Reliability, by a mixed model
     - ``fit_mixed_model(table, formula).plot()``, and ``compare_mixed_models``
   * - Figure 5
     - Polarity by depth
     - ``cohort.plot_groups("HC", "PCC", "channel_superficial")``
   * - Figure 6
     - Latency by stimulated shaft
     - ``cohort.plot_groups("HC", "PCC", "site_shaft")``, measured by
       ``cohort.get_peaks()``
   * - Figure 7A
     - Bundles and contacts
     - ``viz.plot_bundles(tracts, contacts)``; ``anatomy.bundles_near`` lists their ends
   * - Figure 7B
     - Responses to thalamus and hippocampus
     - ``cohort.plot_groups(["Thalamus", "HC"], "PCC", "site_region")``
   * - Figure 7C
     - Their lag
     - ``epochs.ccep.lag(thalamic, hippocampal).plot()``
   * - Figure 8A, B
     - Wavelet coefficients and their components
     - ``WaveletFeatures`` and ``DiscriminantPCA`` of ``mne_ccep.decoding``
   * - Figure 8C, D
     - Decoding
     - ``decoded = cohort.decode(pairs)``, then ``decoded.plot()``; the histogram is of
       ``decoded["null_accuracy"]``
   * - Figure 8-1
     - Decoding from filtered waveforms
     - ``decoded.plot_comparisons()``

Six simulated subjects have the paper's pathways. Figures 2 to 4:

.. plot::
   :context: reset

   import warnings

   import mne
   import numpy as np

   import mne_ccep
   from mne_ccep import anatomy, decoding, simulation, stats, viz
   from mne_ccep.cohort import SubjectResults, make_cohort

   mne.set_log_level("warning")
   recordings, subjects = {}, {}
   for label, (raw, pulses, _) in simulation.simulate_cohort(n_subjects=6, rng=0).items():
       recordings[label] = epochs = mne_ccep.make_epochs(raw, pulses, preload=True)
       subjects[label] = SubjectResults(
           label, epochs.ccep.crp(), epochs.ccep.average(), epochs,
           early=epochs.ccep.detect(),
       )
   cohort = make_cohort(subjects.values())
   summary = cohort.summarize(flip="PCC")
   table = cohort.sel(site_region=["HC", "Amygdala"], region=["PCC", "ACC"])
   table = table.to_data_frame()
   effects = "site_region * channel_region"
   with warnings.catch_warnings(action="ignore"):  # so few subjects give a singular fit
       simple, model = (
           stats.fit_mixed_model(table, f"r_squared ~ {effects} + ({random} || subject)")
           for random in ("1", effects)
       )
   comparison = stats.compare_mixed_models(simple, model, n_simulations=19, rng=0)
   first = cohort.sel(region="PCC").to_data_frame().query("subject == '01'")
   best = first.query("site_region == 'HC'").nlargest(1, "r_squared").iloc[0]

   summary.sel(pair=["HC->PCC", "Amygdala->ACC", "HC->Amygdala"]).plot()
   summary.plot_shares()
   cohort[cohort.to_data_frame()["subject"] == "01"].plot_coverage()
   subjects["01"].responses.plot_response(best["stim_site"], best["channel"])
   cohort.plot("HC", "PCC")
   model.plot()

Figures 5 to 7. Each simulated subject has one hippocampal shaft, so its sites stand in for
shafts, and two arcs stand in for its tractography.

.. plot::
   :context: close-figs

   import tempfile

   import nibabel as nib

   cohort.plot_groups("HC", "PCC", "channel_superficial", subjects=["01", "03"])
   cohort.plot_groups("HC", "PCC", "stim_site", subjects="01", flip="PCC")
   peaks = cohort.sel(site_region="HC", region="PCC").get_peaks(0.15, 0.3)
   latencies = peaks.groupby(["subject", "site_shaft"])["peak_latency"].median()

   contacts = mne_ccep.contact_table(recordings["01"])
   middles = 1000 * contacts.groupby("region")[["x", "y", "z"]].mean()
   along, rng = np.linspace(0, 1, 30)[:, None], np.random.default_rng(0)
   with tempfile.TemporaryDirectory() as folder:
       for name, ends in {"fornix": ["HC", "Thalamus"], "cingulum": ["ACC", "PCC"]}.items():
           start, end = middles.loc[ends].to_numpy()
           arc = start + along * (end - start) + np.sin(np.pi * along) * [0, 0, 15]
           lines = arc + rng.normal(0, 1.5, (50, 1, 3))
           bundle = nib.streamlines.Tractogram(lines, affine_to_rasmm=np.eye(4))
           nib.streamlines.save(bundle, f"{folder}/{name}.tck")
       tracts = anatomy.read_tracts(folder, contacts["space"].iloc[0])
       viz.plot_bundles(tracts, contacts)
       endings = anatomy.bundles_near(contacts, tracts)

   cohort.plot_groups(["Thalamus", "HC"], "PCC", "site_region", subjects="01", flip="PCC")
   sites = first.groupby("site_region")["stim_site"].unique()
   recordings["01"].ccep.lag(
       sites["Thalamus"], sites["HC"], picks=best["channel"], n_bootstraps=500, rng=0
   ).plot()

Figures 8 and 8-1:

.. plot::
   :context: close-figs

   import matplotlib.pyplot as plt

   pairs = [("HC", "PCC"), ("Amygdala", "ACC")]
   decoded = cohort.decode(pairs, flip="PCC", n_permutations=5000, rng=0)
   rows, waveforms = cohort.get_waveforms(flip="PCC")
   window = (cohort.times >= 0.1) & (cohort.times < 0.5)
   features = decoding.WaveletFeatures().fit_transform(waveforms[:, window])
   labels = rows["site_region"] + " → " + rows["channel_region"]
   pca = decoding.DiscriminantPCA(5, 5).fit(features, labels)

   fig, axes = plt.subplots(1, 4, figsize=(11.5, 2.8), layout="constrained")
   axes[0].stem(features[labels == "HC → PCC"][0], markerfmt=" ", basefmt=" ")
   axes[0].set(xlabel="Wavelet coefficient", title="One response")
   axes[1].bar(range(1, 6), 100 * pca.explained_variance_ratio_)
   axes[1].set(xlabel="Component", title="Variance (%)")
   for shift, label in [(-0.12, "HC → PCC"), (0.12, "Amygdala → ACC")]:
       scores = pca.transform(features[labels == label])
       places = np.tile(np.arange(1, 6) + shift, len(scores))
       axes[2].plot(places, scores.ravel(), ".", ms=3, label=label)
   axes[2].set(xlabel="Component", title="Scores")
   axes[2].legend(frameon=False, fontsize="small")
   axes[3].hist(100 * decoded["null_accuracy"], 30)
   axes[3].axvline(100 * decoded.accuracy, color="k")
   axes[3].set(xlabel="Accuracy (%)", title="Permuted and observed")
   decoded.plot()
   decoded.plot_comparisons()
