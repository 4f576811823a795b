.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Reading 128 channels × 10 sites × 10 trials
     - 0.10 s
     -
   * - ``crp()`` on them, against ``np.std`` over each site's trials
     - 0.27 s: 4.8× (4.2 to 7.0)
     - ≤ 5×
   * - The same with ``baseline=None``, as after ``apply_baseline()``
     - 0.23 s: 4.1× (3.4 to 6.7)
     -
   * - ``clean()``
     - 1.55 s (0.78 to 1.75)
     -
   * - ``crp()``
     - 0.40 s: 3.9× the reading
     -
   * - ``crp(test='permutation')``
     - 1.40 s: 13.8× the reading
     -
   * - ``detect()``
     - 0.11 s: 1.0× the reading
     -
   * - ``detect(method='sustained')``
     - 0.11 s: 1.0× the reading
     -
   * - ``broadband()``
     - 2.41 s: 23.8× the reading
     -
   * - ``average()``
     - 0.10 s: 1.0× the reading
     -
   * - ``repair_artifact()``
     - 0.01 s: 0.1× the reading
     -
   * - ``set_reference()``
     - 0.17 s: 1.6× the reading
     -
   * - ``set_reference(method='carla')``
     - 5.81 s: 57.4× the reading
     -
   * - ``apply_baseline()``
     - 0.05 s: 0.5× the reading
     -
   * - ``drop_bad_trials()``
     - 0.25 s: 2.4× the reading
     -
   * - ``crp()`` on 1000 trials of one site × 128 channels, read as needed
     - 65 s, 818 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
