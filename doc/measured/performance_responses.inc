.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Reading 128 channels × 10 sites × 10 trials
     - 0.29 s
     -
   * - ``crp()`` on them, against ``np.std`` over each site's trials
     - 0.67 s: 5.9× (5.1 to 8.2)
     - ≤ 5×: missed
   * - The same with ``baseline=None``, as after ``apply_baseline()``
     - 0.57 s: 4.8× (3.5 to 6.4)
     -
   * - ``clean()``
     - 2.00 s (1.33 to 2.12)
     -
   * - ``crp()``
     - 0.51 s: 1.7× the reading
     -
   * - ``crp(test='permutation')``
     - 2.24 s: 7.7× the reading
     -
   * - ``detect()``
     - 0.17 s: 0.6× the reading
     -
   * - ``detect(method='sustained')``
     - 0.17 s: 0.6× the reading
     -
   * - ``broadband()``
     - 2.96 s: 10.1× the reading
     -
   * - ``average()``
     - 0.13 s: 0.5× the reading
     -
   * - ``repair_artifact()``
     - 0.01 s: 0.0× the reading
     -
   * - ``set_reference()``
     - 0.22 s: 0.8× the reading
     -
   * - ``set_reference(method='carla')``
     - 24.11 s: 82.5× the reading
     -
   * - ``apply_baseline()``
     - 0.09 s: 0.3× the reading
     -
   * - ``drop_bad_trials()``
     - 0.52 s: 1.8× the reading
     -
   * - ``crp()`` on 1000 trials of one site × 128 channels, read as needed
     - 98 s, 794 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
