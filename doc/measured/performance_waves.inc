.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - traveling_wave, 10 sites × 200 channels × 10 trials, by the paper's rule for responses
     - 0.43 s for 10 waves, 1.25 × loading the epochs (0.34 s)
     -
   * - traveling_wave, 10 sites × 200 channels × 10 trials, by default, which runs CRP first
     - 1.4 s: 4.0 × loading
     -
   * - traveling_wave, 10 sites × 200 channels × 10 trials, not preloaded
     - peak 329 MB for 320 MB of epochs
     -
   * - traveling_wave, 100 sites × 200 channels × 10 trials, by the paper's rule for responses
     - 3.61 s for 100 waves, 0.64 × loading the epochs (5.60 s)
     - less than loading
   * - traveling_wave, 100 sites × 200 channels × 10 trials, by default, which runs CRP first
     - 17.4 s: 3.1 × loading
     -
   * - traveling_wave, 100 sites × 200 channels × 10 trials, not preloaded
     - peak 659 MB for 3202 MB of epochs
     -
   * - Path lengths, 100,000 streamlines of 40 points, 100 sites × 200 channels
     - 2.8 s, 17.5 × reading them (0.2 s); peak 190 MB
     -
   * - Path lengths, 1,000,000 streamlines of 40 points, 100 sites × 200 channels
     - 23.2 s, 16.4 × reading them (1.4 s); peak 198 MB
     -
   * - Peak memory for ten times the streamlines
     - 1.04 ×
     - bounded (under 1.2 ×)

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
