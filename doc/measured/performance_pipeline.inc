.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 54 s (49 to 55), 529 MB
     -
   * - MNE reading its trials, on one core
     - 0.4 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 4.2 s: 12.3× (11.6 to 13.0) as fast; 516 MB: 0.98×
     - ≥ 15× as fast, ≤ 1.5× the memory: missed
   * - With one job
     - 6.2 s: 8.2× (7.9 to 8.9) as fast; 309 MB: 0.58×
     -
   * - With all jobs and the report
     - 6.8 s: 7.3× (7.3 to 8.2) as fast; 610 MB: 1.15×
     - ≥ 8× as fast, ≤ 1.5× the memory: missed
   * - Size of that report
     - 20.2 MB
     - under 30 MB
   * - The same run again, finished
     - 0.8 s, 137 MB
     -
   * - Size of the outputs of a run without the report
     - 47.8 MB
     - ≤ 48.7 MB
   * - ERDetect on the same in MEF3
     - 50 s (49 to 61), 578 MB
     -
   * - MNE reading its trials, on one core
     - 9.0 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 8.4 s: 6.4× (5.8 to 7.3) as fast; 848 MB: 1.47×
     - ≥ 6× as fast, ≤ 1.5× the memory
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.30 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.04 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 2.1 s, 511 MB to 9.7 s, 527 MB: 4.7× (4.3 to 5.4) the time, 1.03× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 1.5 s, 507 MB to 4.8 s, 1288 MB: 3.3× (2.4 to 3.3) the time, 2.54× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 1.5 s, 431 MB to 3.2 s, 685 MB: 2.3× (2.2 to 2.4) the time, 1.59× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 27.0 s, 646 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 15.8 s, 1327 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
