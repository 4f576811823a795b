.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - traveling_wave, 10 sites × 200 channels × 10 trials, 1000 permutations
     - 0.51 s for 10 waves, 1.45 × loading the epochs (0.35 s)
     -
   * - traveling_wave, 10 sites × 200 channels × 10 trials, not preloaded
     - peak 267 MB for 320 MB of epochs
     -
   * - traveling_wave, 100 sites × 200 channels × 10 trials, 1000 permutations
     - 3.04 s for 100 waves, 0.72 × loading the epochs (4.23 s)
     - less than loading
   * - traveling_wave, 100 sites × 200 channels × 10 trials, not preloaded
     - peak 307 MB for 3202 MB of epochs
     -
   * - Path lengths, 100,000 streamlines of 40 points, 100 sites × 200 channels
     - 2.6 s, 17.8 × reading them (0.1 s); peak 190 MB
     -
   * - Path lengths, 1,000,000 streamlines of 40 points, 100 sites × 200 channels
     - 25.1 s, 15.1 × reading them (1.7 s); peak 197 MB
     -
   * - Peak memory for ten times the streamlines
     - 1.03 ×
     - bounded (under 1.2 ×)

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
