.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - traveling_wave, 10 sites × 200 channels × 10 trials, 1000 permutations
     - 0.57 s for 10 waves, 1.10 × loading the epochs (0.51 s)
     -
   * - traveling_wave, 10 sites × 200 channels × 10 trials, not preloaded
     - peak 237 MB for 320 MB of epochs
     -
   * - traveling_wave, 100 sites × 200 channels × 10 trials, 1000 permutations
     - 4.04 s for 100 waves, 0.60 × loading the epochs (6.78 s)
     - less than loading
   * - traveling_wave, 100 sites × 200 channels × 10 trials, not preloaded
     - peak 282 MB for 3202 MB of epochs
     -
   * - Path lengths, 100,000 streamlines of 40 points, 100 sites × 200 channels
     - 4.7 s, 16.2 × reading them (0.3 s); peak 196 MB
     -
   * - Path lengths, 1,000,000 streamlines of 40 points, 100 sites × 200 channels
     - 37.9 s, 21.2 × reading them (1.8 s); peak 199 MB
     -
   * - Peak memory for ten times the streamlines
     - 1.01 ×
     - bounded (under 1.2 ×)

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
