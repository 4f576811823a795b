.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - The report on 200 channels × 100 sites × 10 trials, with a brain
     - 27.1 MB in 3 s; it shows 10 trials at 86 times
     - < 30 MB
   * - From a verdict to the next connection on the screen, 200 times in random order, without a GPU
     - median 30 ms; 95 % within 49 ms
     - ≤ 100 ms

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
