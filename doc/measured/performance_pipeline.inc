.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 44 s (41 to 51), 529 MB
     -
   * - MNE reading its trials, on one core
     - 0.4 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 3.8 s: 11.6× (11.3 to 13.2) as fast; 519 MB: 0.98×
     - ≥ 15× as fast, ≤ 1.5× the memory: missed
   * - With one job
     - 5.5 s: 8.1× (7.6 to 8.9) as fast; 307 MB: 0.58×
     -
   * - With all jobs and the report
     - 6.4 s: 7.0× (6.6 to 7.8) as fast; 678 MB: 1.28×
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
     - 49 s (47 to 58), 578 MB
     -
   * - MNE reading its trials, on one core
     - 10.4 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 8.4 s: 6.1× (6.1 to 6.7) as fast; 851 MB: 1.47×
     - ≥ 6× as fast, ≤ 1.5× the memory
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.32 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.04 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 2.5 s, 516 MB to 11.5 s, 531 MB: 4.7× (4.4 to 4.8) the time, 1.03× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 1.9 s, 509 MB to 6.0 s, 1290 MB: 3.1× (3.0 to 3.4) the time, 2.54× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 1.8 s, 432 MB to 4.0 s, 692 MB: 2.2× (2.1 to 2.4) the time, 1.60× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 22.9 s, 650 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 17.4 s, 1330 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
