.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - Default run
     - planted
     - No nuisance, 2 recordings
     - real + planted
     - 100 % / 100 % / 0.35 % / 100 % / 0 % / 100 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 100 % / 0.35 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 100 % / 4.32 %
   * - Default run
     - planted
     - Only decay, 2 recordings
     - real + planted
     - 100 % / 100 % / 0.35 % / 100 % / 0.35 % / 99.7 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 100 % / 0.35 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 100 % / 19.3 %
   * - Default run
     - planted
     - Only mains, 2 recordings
     - real + planted
     - 100 % / 100 % / 0 % / 100 % / 0 % / 100 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 100 % / 0.35 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 100 % / 11.1 %
   * - Default run
     - planted
     - Only spikes, 2 recordings
     - real + planted
     - 100 % / 100 % / 0.35 % / 100 % / 0.35 % / 100 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 95.8 % / 0 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 92.4 % / 33.2 %
   * - Default run
     - planted
     - Only drift, 2 recordings
     - real + planted
     - 100 % / 100 % / 0 % / 100 % / 0.35 % / 100 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 100 % / 51.1 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 100 % / 1.37 %
   * - Default run
     - planted
     - All four, 4 recordings
     - real + planted
     - 100 % / 100 % / 0.17 % / 100 % / 0.52 % / 99.3 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 89.8 % / 0.39 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 92.4 % / 33.2 %
   * - Default run
     - planted
     - All four, and polarity alternates, 4 recordings
     - real + planted
     - 100 % / 100 % / 0.17 % / 100 % / 0.52 % / 100 %
   * - Default run
     - null
     - Its 1656 silent connections, at 5 / 1 / 0.1 %
     - real + planted
     - 0.54 % / 0.18 % / 0 %
   * - Default run
     - planted
     - All four, and channels with a decay saturate for 30 ms, 4 recordings
     - real + planted
     - 99.7 % / 99.7 % / 1.71 % / 83.3 % / 1.03 % / 94.2 %
   * - Default run
     - null
     - Its 1656 silent connections, at 5 / 1 / 0.1 %
     - real + planted
     - 1.21 % / 0.91 % / 0.6 %
   * - Default run
     - planted
     - All four, and pulses come at 2 Hz, 4 recordings
     - real + planted
     - 100 % / 100 % / 0.17 % / 96.4 % / 0 % / 99.1 %
   * - Default run
     - null
     - Its 1656 silent connections, at 5 / 1 / 0.1 %
     - real + planted
     - 0.54 % / 0.06 % / 0.06 %
   * - Default run
     - planted
     - All four, and pulses come irregularly, at about 1.4 Hz, 4 recordings
     - real + planted
     - 100 % / 100 % / 0 % / 99.5 % / 0.35 % / 99.3 %
   * - Default run
     - null
     - Its 1656 silent connections, at 5 / 1 / 0.1 %
     - real + planted
     - 0.85 % / 0.06 % / 0 %
   * - CRP after clean(None)
     - null
     - 10000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 1.53 % / 0.28 % / 0.02 %
   * - CRP after clean('silent')
     - null
     - 10000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 1.53 % / 0.28 % / 0.02 %
   * - clean(None)
     - real data
     - Largest change of 6 real responses, 15 to 500 ms
     - real
     - 0.17 %
   * - Default run
     - real data
     - Accepted: of the real recording's 12 decays (model-labelled); others
     - real
     - 0; 54
