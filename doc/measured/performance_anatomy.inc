.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - A figure of 200 channels on the template, saved at 200 dpi; CPU time
     - 3.5 s
     - < 5 s
   * - A figure of 200 channels of grids on a patient's cortex, saved at 200 dpi; CPU time
     - 2.7 s
     - < 5 s
   * - A figure of 200 channels of shafts in a patient's cortex, saved at 200 dpi; CPU time
     - 3.5 s
     - < 5 s
   * - A figure of 200 channels on the template's slices, saved at 200 dpi; CPU time
     - 1.6 s
     - < 5 s

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
