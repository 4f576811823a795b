.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Reading 128 channels × 10 sites × 10 trials
     - 0.23 s
     -
   * - ``crp()`` on them, against ``np.std`` over each site's trials
     - 0.73 s: 10.2× (8.4 to 13.6)
     - ≤ 5×: missed
   * - The same with ``baseline=None``, as after ``apply_baseline()``
     - 0.65 s: 9.3× (4.8 to 13.4)
     -
   * - ``clean()``
     - 2.04 s (0.95 to 2.32)
     -
   * - ``crp()``
     - 0.59 s: 2.5× the reading
     -
   * - ``crp(test='rotation')``
     - 0.38 s: 1.6× the reading
     -
   * - ``crp(test='permutation')``
     - 1.62 s: 7.0× the reading
     -
   * - ``detect()``
     - 0.11 s: 0.5× the reading
     -
   * - ``detect(method='sustained')``
     - 0.12 s: 0.5× the reading
     -
   * - ``broadband()``
     - 2.49 s: 10.7× the reading
     -
   * - ``average()``
     - 0.11 s: 0.5× the reading
     -
   * - ``repair_artifact()``
     - 0.18 s: 0.8× the reading
     -
   * - ``set_reference()``
     - 0.28 s: 1.2× the reading
     -
   * - ``set_reference(method='carla')``
     - 5.44 s: 23.4× the reading
     -
   * - ``apply_baseline()``
     - 0.05 s: 0.2× the reading
     -
   * - ``drop_bad_trials()``
     - 0.28 s: 1.2× the reading
     -
   * - ``crp()`` on 1000 trials of one site × 128 channels, read as needed
     - 78 s, 920 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
