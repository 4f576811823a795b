.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Reading 128 channels × 10 sites × 10 trials
     - 0.49 s
     -
   * - ``crp()`` on them, against ``np.std`` over each site's trials
     - 0.64 s: 6.7×
     - ≤ 5×: missed
   * - The same with ``baseline=None``, as after ``apply_baseline()``
     - 0.47 s: 4.9×
     -
   * - ``crp()``
     - 0.71 s: 1.5× the reading
     -
   * - ``crp(test='permutation')``
     - 2.92 s: 6.0× the reading
     -
   * - ``detect()``
     - 0.45 s: 0.9× the reading
     -
   * - ``detect(method='sustained')``
     - 0.47 s: 1.0× the reading
     -
   * - ``broadband()``
     - 1.29 s: 2.7× the reading
     -
   * - ``average()``
     - 0.16 s: 0.3× the reading
     -
   * - ``repair_artifact()``
     - 0.01 s: 0.0× the reading
     -
   * - ``set_reference()``
     - 0.18 s: 0.4× the reading
     -
   * - ``set_reference(method='carla')``
     - 7.95 s: 16.4× the reading
     -
   * - ``apply_baseline()``
     - 0.14 s: 0.3× the reading
     -
   * - ``drop_bad_trials()``
     - 0.36 s: 0.7× the reading
     -
   * - ``crp()`` on 1000 trials of one site × 128 channels, read as needed
     - 133 s, 839 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
