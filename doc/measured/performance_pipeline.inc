.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 75 s (66 to 79), 529 MB
     -
   * - MNE reading its trials, on one core
     - 0.5 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 5.0 s: 15.7× (13.7 to 15.8) as fast; 513 MB: 0.97×
     - ≥ 15× as fast, ≤ 1.5× the memory
   * - With one job
     - 7.9 s: 9.7× (8.9 to 10.4) as fast; 305 MB: 0.58×
     -
   * - With all jobs and the report
     - 7.3 s: 10.3× (9.8 to 10.7) as fast; 603 MB: 1.14×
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
     - 54 s (50 to 59), 578 MB
     -
   * - MNE reading its trials, on one core
     - 9.9 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 7.3 s: 7.7× (7.3 to 8.2) as fast; 838 MB: 1.45×
     - ≥ 6× as fast, ≤ 1.5× the memory
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.34 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.05 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 2.4 s, 507 MB to 11.1 s, 521 MB: 4.6× (4.2 to 4.7) the time, 1.03× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 1.8 s, 504 MB to 4.5 s, 1278 MB: 2.5× (2.4 to 3.0) the time, 2.54× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 1.6 s, 422 MB to 3.1 s, 703 MB: 2.0× (1.9 to 2.1) the time, 1.68× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 17.2 s, 648 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 14.4 s, 1329 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
