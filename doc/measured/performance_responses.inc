.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Reading 128 channels × 10 sites × 10 trials
     - 0.17 s
     -
   * - ``crp()`` on them, against ``np.std`` over each site's trials
     - 0.79 s: 11.2× (10.0 to 12.5)
     - ≤ 5×: missed
   * - The same with ``baseline=None``, as after ``apply_baseline()``
     - 0.75 s: 10.8× (8.8 to 11.6)
     -
   * - ``clean()``
     - 2.13 s (1.75 to 2.38)
     -
   * - ``crp()``
     - 0.78 s: 4.7× the reading
     -
   * - ``crp(test='rotation')``
     - 0.49 s: 3.0× the reading
     -
   * - ``crp(test='permutation')``
     - 2.34 s: 14.1× the reading
     -
   * - ``detect()``
     - 0.13 s: 0.8× the reading
     -
   * - ``detect(method='sustained')``
     - 0.13 s: 0.8× the reading
     -
   * - ``broadband()``
     - 2.37 s: 14.4× the reading
     -
   * - ``average()``
     - 0.11 s: 0.6× the reading
     -
   * - ``repair_artifact()``
     - 0.10 s: 0.6× the reading
     -
   * - ``set_reference()``
     - 0.34 s: 2.0× the reading
     -
   * - ``set_reference(method='carla')``
     - 5.80 s: 35.1× the reading
     -
   * - ``apply_baseline()``
     - 0.07 s: 0.4× the reading
     -
   * - ``drop_bad_trials()``
     - 0.27 s: 1.6× the reading
     -
   * - ``crp()`` on 1000 trials of one site × 128 channels, read as needed
     - 66 s, 917 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
