.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 63 s (60 to 66), 529 MB
     -
   * - MNE reading its trials, on one core
     - 0.6 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 7.7 s: 8.2× (7.6 to 8.6) as fast; 686 MB: 1.30×
     - ≥ 12× as fast, ≤ 1.5× the memory: missed
   * - With one job
     - 11.5 s: 5.4× (5.2 to 5.8) as fast; 301 MB: 0.57×
     -
   * - With all jobs, and no cleaning but the baseline
     - 6.0 s: 10.4× (9.9 to 11.0) as fast; 680 MB: 1.28×
     -
   * - With all jobs and the report
     - 10.6 s: 5.9× (5.6 to 6.3) as fast; 796 MB: 1.50×
     - ≥ 8× as fast, ≤ 1.5× the memory: missed
   * - Size of that report
     - 20.3 MB
     - under 30 MB
   * - The same run again, finished
     - 1.0 s, 147 MB
     -
   * - Size of the outputs of a run without the report
     - 49.7 MB
     - ≤ 48.7 MB: missed
   * - That run with ``[broadband]``, ``[pci]``, ``[delayed_responses]``, ``[time_frequency]``
     - 31 s: 4.3× the time
     - ≤ 12×
   * - ERDetect on the same in MEF3
     - 51 s (50 to 51), 578 MB
     -
   * - MNE reading its trials, on one core
     - 10.3 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 10.7 s: 4.7× (4.7 to 4.7) as fast; 904 MB: 1.56×
     - ≥ 7× as fast, ≤ 1.5× the memory: missed
   * - Once an earlier run has compiled the decoder
     - 9.9 s: 5.1× (5.0 to 5.1) as fast; 870 MB: 1.51×
     -
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.37 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.05 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 4.6 s, 681 MB to 20.4 s, 694 MB: 4.3× (4.1 to 4.9) the time, 1.02× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 3.4 s, 674 MB to 8.0 s, 1642 MB: 2.4× (2.2 to 2.4) the time, 2.44× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 3.2 s, 579 MB to 6.8 s, 948 MB: 2.1× (2.0 to 2.1) the time, 1.64× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 36.0 s, 875 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 31.2 s, 1695 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
