.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Open, summarise and flag a run of 128 channels, 30 and 300 pulses
     - 0.09 s, 0.18 s
     - about 1 s
   * - Load the 30 sites in turn, against reading their trials into arrays
     - 0.38 s, 0.8 times
     - at most 1.5 times
   * - Time for each site, with 30 sites against 3
     - 1.04 times
     - at most 1.3 times
   * - find_pulses on 75 s and 750 s, against reading the latter
     - 0.1 s, 1.2 s, 2.2 times
     -
   * - Peak memory of loading sites in turn, 3 and 30 sites
     - 85 MB, 85 MB
     - grows by at most 20 %
   * - Peak memory of find_pulses, 3 and 30 sites
     - 48 MB, 51 MB
     - grows by at most 20 %
   * - Read a table of 1,000 and of 200,000 pulses, the limit
     - 0.03 s, 4.4 s
     -
   * - Refuse one more row
     - 0.21 s
     - under 1 s

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
