.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - traveling_wave, 10 sites × 200 channels × 10 trials, by the paper's rule for responses
     - 0.59 s for 10 waves, 1.27 × loading the epochs (0.46 s)
     -
   * - traveling_wave, 10 sites × 200 channels × 10 trials, by default, which runs CRP first
     - 2.0 s: 4.4 × loading
     -
   * - traveling_wave, 10 sites × 200 channels × 10 trials, not preloaded
     - peak 332 MB for 320 MB of epochs
     -
   * - traveling_wave, 100 sites × 200 channels × 10 trials, by the paper's rule for responses
     - 4.63 s for 100 waves, 0.67 × loading the epochs (6.94 s)
     - less than loading
   * - traveling_wave, 100 sites × 200 channels × 10 trials, by default, which runs CRP first
     - 19.7 s: 2.8 × loading
     -
   * - traveling_wave, 100 sites × 200 channels × 10 trials, not preloaded
     - peak 632 MB for 3202 MB of epochs
     -
   * - Path lengths, 100,000 streamlines of 40 points, 100 sites × 200 channels
     - 4.2 s, 18.3 × reading them (0.2 s); peak 190 MB
     -
   * - Path lengths, 1,000,000 streamlines of 40 points, 100 sites × 200 channels
     - 33.6 s, 16.2 × reading them (2.1 s); peak 196 MB
     -
   * - Peak memory for ten times the streamlines
     - 1.03 ×
     - bounded (under 1.2 ×)

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
