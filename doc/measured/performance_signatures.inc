.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - decode_signatures, 8 subjects × 40 waveforms, 10,000 permutations
     - 3.27 s, 41 MB
     -
   * - decode_signatures, 8 subjects × 40 waveforms, 100,000 permutations
     - 7.05 s, 53 MB
     -
   * - … against a scikit-learn loop, timed on 100 permutations
     - 166× faster
     - at least 50×
   * - lag, 4 channels, 10 trials per site
     - 0.81 s, 7 MB; reading takes 0.002 s
     -
   * - bpc, 12 sites, 10 trials per site
     - 0.68 s, 4 MB; reading takes 0.022 s
     -
   * - lag, 4 channels, 100 trials per site
     - 1.79 s, 35 MB; reading takes 0.022 s
     -
   * - bpc, 12 sites, 100 trials per site
     - 0.93 s, 36 MB; reading takes 0.192 s
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
