.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 60 s (52 to 66), 529 MB
     -
   * - MNE reading its trials, on one core
     - 0.4 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 4.2 s: 14.1× (12.2 to 16.4) as fast; 530 MB: 1.00×
     - ≥ 15× as fast, ≤ 1.5× the memory: missed
   * - With one job
     - 6.1 s: 9.9× (7.8 to 10.9) as fast; 312 MB: 0.59×
     -
   * - With all jobs and the report
     - 7.4 s: 8.2× (6.7 to 8.5) as fast; 622 MB: 1.18×
     - ≥ 8× as fast, ≤ 1.5× the memory
   * - Size of that report
     - 20.2 MB
     - under 30 MB
   * - The same run again, finished
     - 0.7 s, 141 MB
     -
   * - Size of the outputs of a run without the report
     - 47.8 MB
     - ≤ 48.7 MB
   * - ERDetect on the same in MEF3
     - 53 s (48 to 60), 577 MB
     -
   * - MNE reading its trials, on one core
     - 10.5 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 8.5 s: 6.5× (5.7 to 6.9) as fast; 863 MB: 1.50×
     - ≥ 6× as fast, ≤ 1.5× the memory
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.34 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.05 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 2.6 s, 526 MB to 11.4 s, 541 MB: 4.3× (4.1 to 5.1) the time, 1.03× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 1.9 s, 521 MB to 5.4 s, 1301 MB: 2.8× (2.6 to 3.1) the time, 2.50× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 1.7 s, 444 MB to 3.5 s, 702 MB: 2.0× (2.0 to 2.2) the time, 1.58× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 20.2 s, 657 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 19.7 s, 1498 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
