.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ``crp()`` on 128 channels × 4 sites × 12 trials at 2048 Hz
     - 0.62 s
     -
   * - ``pci()`` against it
     - 0.27 s: 0.4×
     - ≤ 3×
   * - ``compare_conditions()`` against it
     - 0.35 s: 0.6×
     - ≤ 3×
   * - ``dose_response()`` against it
     - 0.11 s: 0.2×
     - ≤ 3×
   * - ``delayed_responses()`` against it
     - 0.27 s: 0.4×
     - ≤ 3×
   * - ``crp()`` on 64 channels × 4 sites × 30 trials at 1000 Hz
     - 0.50 s
     -
   * - ``pci()`` against it
     - 0.09 s: 0.2×
     - ≤ 3×
   * - ``compare_conditions()`` against it
     - 0.22 s: 0.4×
     - ≤ 3×
   * - ``dose_response()`` against it
     - 0.07 s: 0.1×
     - ≤ 3×
   * - ``delayed_responses()`` against it
     - 0.21 s: 0.4×
     - ≤ 3×
   * - ``time_frequency()`` on one of those sites without its test, against MNE's ``tfr_array_morlet``
     - 0.24 s: 0.2×
     - ≤ 2×
   * - With its test
     - 0.02 s a connection
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
