.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - decode_signatures, 8 subjects × 40 waveforms, 10,000 permutations
     - 2.18 s, 43 MB
     -
   * - decode_signatures, 8 subjects × 40 waveforms, 100,000 permutations
     - 4.16 s, 55 MB
     -
   * - … against a scikit-learn loop, timed on 100 permutations
     - 196× faster
     - at least 50×
   * - lag, 4 channels, 10 trials per site
     - 0.50 s, 7 MB; reading takes 0.002 s
     -
   * - bpc, 12 sites, 10 trials per site
     - 0.41 s, 4 MB; reading takes 0.009 s
     -
   * - lag, 4 channels, 100 trials per site
     - 1.20 s, 35 MB; reading takes 0.010 s
     -
   * - bpc, 12 sites, 100 trials per site
     - 0.79 s, 36 MB; reading takes 0.064 s
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
