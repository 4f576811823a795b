.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Reading 128 channels × 10 sites × 10 trials
     - 0.36 s
     -
   * - ``crp()`` on them, against ``np.std`` over each site's trials
     - 1.02 s: 9.7× (6.7 to 14.1)
     - ≤ 5×: missed
   * - The same with ``baseline=None``, as after ``apply_baseline()``
     - 0.93 s: 9.1× (6.3 to 10.2)
     -
   * - ``clean()``
     - 2.51 s (2.15 to 2.72)
     -
   * - ``crp()``
     - 0.89 s: 2.5× the reading
     -
   * - ``crp(test='rotation')``
     - 0.55 s: 1.5× the reading
     -
   * - ``crp(test='permutation')``
     - 2.13 s: 5.9× the reading
     -
   * - ``detect()``
     - 0.32 s: 0.9× the reading
     -
   * - ``detect(method='sustained')``
     - 0.19 s: 0.5× the reading
     -
   * - ``broadband()``
     - 3.30 s: 9.2× the reading
     -
   * - ``average()``
     - 0.12 s: 0.3× the reading
     -
   * - ``repair_artifact()``
     - 0.23 s: 0.6× the reading
     -
   * - ``set_reference()``
     - 0.43 s: 1.2× the reading
     -
   * - ``set_reference(method='carla')``
     - 7.98 s: 22.2× the reading
     -
   * - ``apply_baseline()``
     - 0.12 s: 0.3× the reading
     -
   * - ``drop_bad_trials()``
     - 0.52 s: 1.4× the reading
     -
   * - ``crp()`` on 1000 trials of one site × 128 channels, read as needed
     - 112 s, 6886 MB
     - under 2 GB: missed

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
