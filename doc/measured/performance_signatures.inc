.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - decode_signatures, 8 subjects × 40 waveforms, 10,000 permutations
     - 1.81 s, 43 MB
     -
   * - decode_signatures, 8 subjects × 40 waveforms, 100,000 permutations
     - 3.73 s, 55 MB
     -
   * - … against a scikit-learn loop, timed on 100 permutations
     - 207× faster
     - at least 50×
   * - lag, 4 channels, 10 trials per site
     - 0.50 s, 7 MB; reading takes 0.001 s
     -
   * - bpc, 12 sites, 10 trials per site
     - 0.36 s, 4 MB; reading takes 0.006 s
     -
   * - lag, 4 channels, 100 trials per site
     - 1.08 s, 35 MB; reading takes 0.009 s
     -
   * - bpc, 12 sites, 100 trials per site
     - 0.53 s, 36 MB; reading takes 0.062 s
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
