.. list-table::
   :header-rows: 1
   :widths: 45 35 20

   * - What
     - Measured
     - Target
   * - ``peaks()`` on a site of 128 channels, of which a fifth respond, against its cleaning, CRP and detector
     - 5 % (4 to 7)
     -
   * - ``read_cohort`` and ``summarize``, from a new process: 74 subjects, 370000 connections, 74296 significant, 75 regions, at 2048 Hz
     - 31 s of CPU, 1.63 GB; speeds, degrees and two trends take 2 s more
     - < 60 s and 2 GB

Measured on 2 x86_64 cores with 24 GiB under Linux; Python 3.11.7, mne 1.13.2, numpy 2.4.6, scipy 1.17.1.
