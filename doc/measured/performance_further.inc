.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ``crp()`` on 128 channels × 4 sites × 12 trials at 2048 Hz
     - 0.93 s
     -
   * - ``pci()`` against it
     - 0.40 s: 0.4×
     - ≤ 3×
   * - ``compare_conditions()`` against it
     - 0.50 s: 0.5×
     - ≤ 3×
   * - ``dose_response()`` against it
     - 0.12 s: 0.1×
     - ≤ 3×
   * - ``delayed_responses()`` against it
     - 0.42 s: 0.4×
     - ≤ 3×
   * - ``crp()`` on 64 channels × 4 sites × 30 trials at 1000 Hz
     - 0.74 s
     -
   * - ``pci()`` against it
     - 0.14 s: 0.2×
     - ≤ 3×
   * - ``compare_conditions()`` against it
     - 0.38 s: 0.5×
     - ≤ 3×
   * - ``dose_response()`` against it
     - 0.14 s: 0.2×
     - ≤ 3×
   * - ``delayed_responses()`` against it
     - 0.34 s: 0.5×
     - ≤ 3×
   * - ``time_frequency()`` on one of those sites without its test, against MNE's ``tfr_array_morlet``
     - 0.43 s: 0.2×
     - ≤ 2×
   * - With its test
     - 0.06 s a connection
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
