.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Open, summarise and flag a run of 128 channels, 30 and 300 pulses
     - 0.18 s, 0.12 s
     - about 1 s
   * - Load the 30 sites in turn, against reading their trials into arrays
     - 0.43 s, 0.9 times
     - at most 1.5 times
   * - Time for each site, with 30 sites against 3
     - 0.57 times
     - at most 1.3 times
   * - find_pulses on 75 s and 750 s, against reading the latter
     - 0.2 s, 1.3 s, 2.2 times
     -
   * - Peak memory of loading sites in turn, 3 and 30 sites
     - 93 MB, 93 MB
     - grows by at most 20 %
   * - Peak memory of find_pulses, 3 and 30 sites
     - 48 MB, 51 MB
     - grows by at most 20 %
   * - Read a table of 1,000 and of 200,000 pulses, the limit
     - 0.02 s, 3.3 s
     -
   * - Refuse one more row
     - 0.13 s
     - under 1 s

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
