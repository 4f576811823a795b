.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 65 s (59 to 65), 529 MB
     -
   * - MNE reading its trials, on one core
     - 0.6 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 7.9 s: 8.2× (8.1 to 8.2) as fast; 740 MB: 1.40×
     - ≥ 12× as fast, ≤ 1.5× the memory: missed
   * - With one job
     - 11.3 s: 5.7× (5.2 to 5.7) as fast; 350 MB: 0.66×
     -
   * - With all jobs and the report
     - 9.8 s: 6.6× (6.0 to 6.7) as fast; 827 MB: 1.56×
     - ≥ 8× as fast, ≤ 1.5× the memory: missed
   * - Size of that report
     - 20.3 MB
     - under 30 MB
   * - The same run again, finished
     - 1.2 s, 146 MB
     -
   * - Size of the outputs of a run without the report
     - 49.7 MB
     - ≤ 48.7 MB: missed
   * - That run with ``[broadband]``, ``[pci]``, ``[delayed_responses]``, ``[time_frequency]``
     - 37 s: 4.0× the time
     - ≤ 12×
   * - ERDetect on the same in MEF3
     - 54 s (48 to 55), 583 MB
     -
   * - MNE reading its trials, on one core
     - 10.1 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 11.2 s: 4.8× (4.7 to 4.9) as fast; 948 MB: 1.62×
     - ≥ 7× as fast, ≤ 1.5× the memory: missed
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.31 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.05 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 5.8 s, 722 MB to 24.2 s, 739 MB: 4.4× (4.0 to 4.7) the time, 1.02× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 4.2 s, 718 MB to 9.9 s, 1811 MB: 2.5× (1.9 to 2.6) the time, 2.53× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 3.8 s, 603 MB to 8.3 s, 974 MB: 2.2× (2.2 to 2.2) the time, 1.66× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 35.6 s, 924 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 36.6 s, 1850 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
