.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses, no images
     - 75.6 s, 531 MB
     -
   * - ``mne-ccep run --no-report`` on the same
     - 10.0 s, 306 MB: 7.6× as fast, 0.58× the memory
     - ≥ 6× as fast, ≤ 1.5× the memory, under 1 GB
   * - ``mne-ccep run`` with the report on the same
     - 12.1 s, 390 MB: 6.2× as fast, 0.73× the memory
     - ≥ 2× as fast, ≤ 1.5× the memory, under 1 GB
   * - Size of that report
     - 17.4 MB
     - under 30 MB
   * - The same run again, finished
     - 1.4 s, 137 MB
     -
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.36 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.04 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 4.5 s, 305 MB to 23.8 s, 313 MB: 5.3× the time, 1.03× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 3.1 s, 303 MB to 9.7 s, 1058 MB: 3.1× the time, 3.49× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 3.9 s, 247 MB to 9.5 s, 452 MB: 2.5× the time, 1.83× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 50.5 s, 414 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 49.5 s, 1084 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
