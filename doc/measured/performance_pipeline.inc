.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ERDetect on 128 channels × 30 sites × 10 pulses in BrainVision
     - 59 s (58 to 60), 529 MB
     -
   * - MNE reading its trials, on one core
     - 0.5 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 7.5 s: 7.9× (7.8 to 7.9) as fast; 684 MB: 1.29×
     - ≥ 12× as fast, ≤ 1.5× the memory: missed
   * - With one job
     - 10.9 s: 5.4× (5.4 to 5.5) as fast; 301 MB: 0.57×
     -
   * - With all jobs and the report
     - 10.0 s: 5.9× (5.9 to 6.0) as fast; 795 MB: 1.50×
     - ≥ 8× as fast, ≤ 1.5× the memory: missed
   * - Size of that report
     - 20.3 MB
     - under 30 MB
   * - The same run again, finished
     - 1.0 s, 145 MB
     -
   * - Size of the outputs of a run without the report
     - 49.7 MB
     - ≤ 48.7 MB: missed
   * - That run with ``[broadband]``, ``[pci]``, ``[delayed_responses]``, ``[time_frequency]``
     - 31 s: 3.9× the time
     - ≤ 12×
   * - ERDetect on the same in MEF3
     - 49 s (48 to 50), 578 MB
     -
   * - MNE reading its trials, on one core
     - 10.3 s
     -
   * - ``mne-ccep run --no-report --n-jobs -1``
     - 10.7 s: 4.6× (4.4 to 4.7) as fast; 900 MB: 1.56×
     - ≥ 7× as fast, ≤ 1.5× the memory: missed
   * - Once an earlier run has compiled the decoder
     - 9.9 s: 5.0× (4.8 to 5.1) as fast; 868 MB: 1.50×
     -
   * - ``import mne_ccep``, on top of ``mne.Epochs``
     - +0 % of 0.34 s
     - ≤ 30 %
   * - ``mne-ccep --help``
     - 0.05 s
     - a fraction of importing MNE
   * - A run on ten times the sites (10 to 100, at 128 channels)
     - 5.0 s, 680 MB to 20.5 s, 689 MB: 4.3× (4.1 to 4.4) the time, 1.02× the memory
     - ≤ 11× the time, ≤ 1.3× the memory
   * - A run on ten times the trials (10 to 100, at 128 channels × 3 sites)
     - 3.4 s, 676 MB to 8.0 s, 1640 MB: 2.3× (2.3 to 2.4) the time, 2.44× the memory
     -
   * - A run on ten times the channels (32 to 320, at 10 sites)
     - 3.3 s, 578 MB to 6.7 s, 945 MB: 2.1× (1.9 to 2.1) the time, 1.64× the memory
     -
   * - A run on 256 channels × 1000 pulses at 100 sites
     - 34.9 s, 858 MB
     - under 2 GB
   * - A run on 256 channels × 1000 pulses at 20 sites
     - 28.6 s, 1668 MB
     - under 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
