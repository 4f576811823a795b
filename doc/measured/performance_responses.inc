.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Reading 128 channels × 10 sites × 10 trials
     - 0.20 s
     -
   * - ``crp()`` on them, against ``np.std`` over each site's trials
     - 0.35 s: 4.9×
     - ≤ 5×
   * - The same with ``baseline=None``, as after ``apply_baseline()``
     - 0.29 s: 4.0×
     -
   * - ``crp()``
     - 0.37 s: 1.8× the reading
     -
   * - ``crp(test='permutation')``
     - 1.52 s: 7.6× the reading
     -
   * - ``detect()``
     - 0.18 s: 0.9× the reading
     -
   * - ``detect(method='sustained')``
     - 0.17 s: 0.8× the reading
     -
   * - ``broadband()``
     - 0.88 s: 4.4× the reading
     -
   * - ``average()``
     - 0.10 s: 0.5× the reading
     -
   * - ``repair_artifact()``
     - 0.00 s: 0.0× the reading
     -
   * - ``set_reference()``
     - 0.10 s: 0.5× the reading
     -
   * - ``set_reference(method='carla')``
     - 6.45 s: 32.1× the reading
     -
   * - ``apply_baseline()``
     - 0.07 s: 0.3× the reading
     -
   * - ``drop_bad_trials()``
     - 0.27 s: 1.3× the reading
     -
   * - ``crp()`` on 1000 trials of one site × 128 channels, read as needed
     - 109 s, 868 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
