.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - Time-domain Granger per pair against statsmodels (5 min at 250 Hz, order 10)
     - 561× faster (0.25 ms); values within 2e-09
     - ≥ 20×, equal results
   * - Order in 8-40 against select_order (16 channels, 1 min at 250 Hz)
     - 119× faster (101 ms); orders 13 and 13
     - ≥ 5×, equal results
   * - All 15 resting measures, 10 sites × 128 channels × 30 s at 1000 Hz
     - 81 s (copying the data: 0.12 s); 0.62 GB with the loaded recording
     -
   * - All 15 resting measures, 10 sites × 128 channels × 300 s at 1000 Hz
     - 92 s (copying the data: 0.88 s); 1.15 GB with the loaded recording
     - < 2 GB
   * - network and compare_networks (3 measures), 3 sites × 48 channels
     - 0.26 s and 0.06 s (reading the trials: 0.00 s); 0.39 GB with the simulation
     -
   * - network and compare_networks (3 measures), 30 sites × 48 channels
     - 1.24 s and 0.29 s (reading the trials: 0.03 s); 0.65 GB with the simulation
     -

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
