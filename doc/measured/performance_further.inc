.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ``crp()`` on 128 channels × 4 sites × 12 trials at 2048 Hz
     - 0.19 s
     -
   * - ``pci()`` against it
     - 0.33 s: 1.7×
     - ≤ 3×
   * - ``compare_conditions()`` against it
     - 0.35 s: 1.8×
     - ≤ 3×
   * - ``dose_response()`` against it
     - 0.11 s: 0.6×
     - ≤ 3×
   * - ``delayed_responses()`` against it
     - 0.30 s: 1.6×
     - ≤ 3×
   * - ``crp()`` on 64 channels × 4 sites × 30 trials at 1000 Hz
     - 0.35 s
     -
   * - ``pci()`` against it
     - 0.13 s: 0.4×
     - ≤ 3×
   * - ``compare_conditions()`` against it
     - 0.29 s: 0.8×
     - ≤ 3×
   * - ``dose_response()`` against it
     - 0.11 s: 0.3×
     - ≤ 3×
   * - ``delayed_responses()`` against it
     - 0.32 s: 0.9×
     - ≤ 3×
   * - ``time_frequency()`` on one of those sites without its test, against MNE's ``tfr_array_morlet``
     - 1.34 s: 1.1×
     - ≤ 2×
   * - With its test
     - 0.11 s a connection
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
