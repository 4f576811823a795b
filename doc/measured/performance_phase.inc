.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - theta_phase_bins, 250 → 2500 trials, sham before the pulses: time
     - 0.354 → 2.44 s (6.9×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham before the pulses: memory
     - 82.8 → 458 MB (5.5×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham from 60 s of rest: time
     - 0.579 → 2.65 s (4.6×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham from 60 s of rest: memory
     - 59.5 → 340 MB (5.7×)
     - linear (at most 12×)
   * - theta_phase_bins, 2500 trials × 8 channels, against reading them
     - 17.7× (0.14 s to read)
     -
   * - phase_locking, 60 → 600 s of rest: time
     - 0.088 → 1.06 s (12.0×)
     -
   * - phase_locking, 60 → 600 s of rest: memory
     - 9.25 → 65.8 MB (7.1×)
     -
   * - check_phase_estimator, 60 → 600 s of rest: time
     - 0.122 → 0.97 s (8.0×)
     -
   * - check_phase_estimator, 60 → 600 s of rest: memory
     - 16.5 → 69.4 MB (4.2×)
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
