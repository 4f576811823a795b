.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - theta_phase_bins, 250 → 2500 trials, sham before the pulses: time
     - 0.404 → 3.72 s (9.2×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham before the pulses: memory
     - 82.7 → 457 MB (5.5×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham from 60 s of rest: time
     - 0.374 → 2.24 s (6.0×)
     - linear (at most 12×)
   * - theta_phase_bins, 250 → 2500 trials, sham from 60 s of rest: memory
     - 57.2 → 340 MB (5.9×)
     - linear (at most 12×)
   * - theta_phase_bins, 2500 trials × 8 channels, against reading them
     - 14.3× (0.25 s to read)
     -
   * - phase_locking, 60 → 600 s of rest: time
     - 0.174 → 1.37 s (7.9×)
     -
   * - phase_locking, 60 → 600 s of rest: memory
     - 9.26 → 65.8 MB (7.1×)
     -
   * - check_phase_estimator, 60 → 600 s of rest: time
     - 0.159 → 2.02 s (12.7×)
     -
   * - check_phase_estimator, 60 → 600 s of rest: memory
     - 10.1 → 66.7 MB (6.6×)
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
