.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 54 s (51 to 56), 530 MB
     -
   * - MNE reading its trials, on one core
     - 0.4 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 4.2 s: 12.8× (12.4 to 13.4) as fast; 520 MB: 0.98×
     - ≥ 15× as fast, ≤ 1.5× the memory: missed
   * - With one job
     - 6.3 s: 8.7× (8.6 to 8.9) as fast; 308 MB: 0.58×
     -
   * - With all jobs and the report
     - 6.4 s: 8.3× (8.1 to 8.6) as fast; 677 MB: 1.28×
     - ≥ 8× as fast, ≤ 1.5× the memory
   * - Size of that report
     - 20.2 MB
     - under 30 MB
   * - The same run again, finished
     - 0.9 s, 136 MB
     -
   * - Size of the outputs of a run without the report
     - 47.8 MB
     - ≤ 48.7 MB
   * - ERDetect on the same in MEF3
     - 53 s (48 to 54), 578 MB
     -
   * - MNE reading its trials, on one core
     - 10.4 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 7.6 s: 6.8× (6.4 to 7.4) as fast; 1149 MB: 1.99×
     - ≥ 6× as fast, ≤ 1.5× the memory: missed
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.31 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.05 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 2.2 s, 514 MB to 10.9 s, 530 MB: 4.8× (4.5 to 5.8) the time, 1.03× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 1.8 s, 507 MB to 5.2 s, 1288 MB: 2.9× (2.7 to 3.3) the time, 2.82× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 1.6 s, 431 MB to 3.7 s, 691 MB: 2.3× (2.0 to 2.4) the time, 1.60× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 22.5 s, 649 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 19.1 s, 1482 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
