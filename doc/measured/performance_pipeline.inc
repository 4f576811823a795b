.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses, no images
     - 93.9 s, 537 MB
     -
   * - ``mne-ccep run --no-report`` on the same
     - 15.2 s, 313 MB: 6.2× as fast, 0.58× the memory
     - ≥ 6× as fast, ≤ 1.5× the memory, under 1 GB
   * - ``mne-ccep run`` with the report on the same
     - 16.5 s, 396 MB: 5.7× as fast, 0.74× the memory
     - ≥ 2× as fast, ≤ 1.5× the memory, under 1 GB
   * - Size of that report
     - 17.4 MB
     - under 30 MB
   * - The same run again, finished
     - 2.2 s, 141 MB
     -
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +16 % of 0.41 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.08 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 6.2 s, 313 MB to 33.5 s, 318 MB: 5.4× the time, 1.02× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 5.9 s, 312 MB to 14.5 s, 1066 MB: 2.5× the time, 3.42× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 5.6 s, 252 MB to 10.1 s, 457 MB: 1.8× the time, 1.81× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 68.2 s, 419 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 66.6 s, 1091 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
