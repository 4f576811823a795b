.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - theta_phase_bins, 250 → 2500 trials, sham before the pulses: time
     - 0.429 → 3.12 s (7.3×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham before the pulses: memory
     - 82.7 → 458 MB (5.5×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham from 60 s of rest: time
     - 0.534 → 2.24 s (4.2×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham from 60 s of rest: memory
     - 59.5 → 340 MB (5.7×)
     - linear (at most 12×)
   * - theta_phase_bins, 2500 trials × 8 channels, against reading them
     - 33.2× (0.084 s to read)
     -
   * - phase_locking, 60 → 600 s of rest: time
     - 0.0812 → 0.928 s (11.4×)
     -
   * - phase_locking, 60 → 600 s of rest: memory
     - 9.26 → 65.8 MB (7.1×)
     -
   * - check_phase_estimator, 60 → 600 s of rest: time
     - 0.11 → 1.09 s (10.0×)
     -
   * - check_phase_estimator, 60 → 600 s of rest: memory
     - 16.5 → 69.4 MB (4.2×)
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
