.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 97 s (82 to 104), 529 MB
     -
   * - MNE reading its trials, on one core
     - 0.7 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 9.9 s: 9.5× (8.1 to 10.9) as fast; 691 MB: 1.31×
     - ≥ 12× as fast, ≤ 1.5× the memory: missed
   * - With one job
     - 14.7 s: 6.6× (5.5 to 7.1) as fast; 328 MB: 0.62×
     -
   * - With all jobs and the report
     - 13.0 s: 7.5× (5.8 to 8.0) as fast; 776 MB: 1.47×
     - ≥ 8× as fast, ≤ 1.5× the memory: missed
   * - Size of that report
     - 20.2 MB
     - under 30 MB
   * - The same run again, finished
     - 1.8 s, 182 MB
     -
   * - Size of the outputs of a run without the report
     - 48.3 MB
     - ≤ 48.7 MB
   * - That run with ``[broadband]``, ``[pci]``, ``[delayed_responses]``, ``[time_frequency]``
     - 41 s: 4.3× the time
     - ≤ 12×
   * - ERDetect on the same in MEF3
     - 67 s (64 to 69), 583 MB
     -
   * - MNE reading its trials, on one core
     - 11.8 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 15.6 s: 4.3× (4.3 to 4.3) as fast; 1036 MB: 1.78×
     - ≥ 7× as fast, ≤ 1.5× the memory: missed
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.41 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.05 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 5.3 s, 683 MB to 23.4 s, 696 MB: 4.7× (4.1 to 5.0) the time, 1.02× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 3.7 s, 682 MB to 9.4 s, 1735 MB: 2.5× (2.2 to 3.1) the time, 2.61× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 3.2 s, 568 MB to 8.5 s, 933 MB: 2.6× (2.3 to 2.8) the time, 1.65× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 50.9 s, 890 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 39.7 s, 1758 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
