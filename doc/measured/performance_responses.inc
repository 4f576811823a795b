.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Reading 128 channels × 10 sites × 10 trials
     - 0.12 s
     -
   * - ``crp()`` on them, against ``np.std`` over each site's trials
     - 0.33 s: 5.6× (3.7 to 7.6)
     - ≤ 5×: missed
   * - The same with ``baseline=None``, as after ``apply_baseline()``
     - 0.30 s: 4.9× (3.1 to 5.7)
     -
   * - ``clean()``
     - 1.37 s (0.69 to 1.62)
     -
   * - ``crp()``
     - 0.37 s: 3.0× the reading
     -
   * - ``crp(test='permutation')``
     - 1.32 s: 10.7× the reading
     -
   * - ``detect()``
     - 0.10 s: 0.8× the reading
     -
   * - ``detect(method='sustained')``
     - 0.10 s: 0.8× the reading
     -
   * - ``broadband()``
     - 2.34 s: 19.0× the reading
     -
   * - ``average()``
     - 0.09 s: 0.7× the reading
     -
   * - ``repair_artifact()``
     - 0.01 s: 0.1× the reading
     -
   * - ``set_reference()``
     - 0.13 s: 1.0× the reading
     -
   * - ``set_reference(method='carla')``
     - 5.01 s: 40.6× the reading
     -
   * - ``apply_baseline()``
     - 0.05 s: 0.4× the reading
     -
   * - ``drop_bad_trials()``
     - 0.28 s: 2.3× the reading
     -
   * - ``crp()`` on 1000 trials of one site × 128 channels, read as needed
     - 68 s, 801 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
