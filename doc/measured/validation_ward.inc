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
     - 100 % / 100 % / 0 % / 100 % / 0 % / 100 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 100 % / 1.03 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 100 % / 4.32 %
   * - Default run
     - planted
     - Only decay, 2 recordings
     - real + planted
     - 100 % / 91 % / 0 % / 100 % / 0 % / 100 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 100 % / 32.4 %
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
     - 100 % / 4.95 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 100 % / 11.1 %
   * - Default run
     - planted
     - Only spikes, 2 recordings
     - real + planted
     - 100 % / 100 % / 0 % / 100 % / 0.35 % / 100 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 81.9 % / 0 %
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
     - 100 % / 1.03 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 100 % / 1.37 %
   * - Default run
     - planted
     - All four, 4 recordings
     - real + planted
     - 99.8 % / 90.8 % / 0 % / 100 % / 0.35 % / 100 %
   * - Preset ojeda_valencia
     - planted
     - The same
     - real + planted
     - 83.3 % / 33.1 %
   * - ERDetect
     - planted
     - The same
     - real + planted
     - 92.4 % / 33.2 %
   * - Default run
     - planted
     - All four, and polarity alternates, 4 recordings
     - real + planted
     - 99.7 % / 99.7 % / 0.35 % / 100 % / 0.35 % / 100 %
   * - Default run
     - null
     - Its 1656 silent connections, at 5 / 1 / 0.1 %
     - real + planted
     - 2.84 % / 0.54 % / 0.12 %
   * - Default run
     - planted
     - All four, and channels with a decay saturate for 30 ms, 4 recordings
     - real + planted
     - 91 % / 78.1 % / 0.19 % / 82.6 % / 0.83 % / 94.8 %
   * - Default run
     - null
     - Its 1656 silent connections, at 5 / 1 / 0.1 %
     - real + planted
     - 1.57 % / 0.48 % / 0 %
   * - Default run
     - planted
     - All four, and pulses come at 2 Hz, 4 recordings
     - real + planted
     - 99.8 % / 91 % / 2.21 % / 96 % / 0 % / 99.6 %
   * - Default run
     - null
     - Its 1656 silent connections, at 5 / 1 / 0.1 %
     - real + planted
     - 4.29 % / 1.75 % / 0.54 %
   * - Default run
     - planted
     - All four, and pulses come irregularly, at about 1.4 Hz, 4 recordings
     - real + planted
     - 100 % / 91 % / 0.17 % / 99.3 % / 0.35 % / 99.7 %
   * - Default run
     - null
     - Its 1656 silent connections, at 5 / 1 / 0.1 %
     - real + planted
     - 2.66 % / 0.18 % / 0.06 %
   * - CRP after clean(None)
     - null
     - 10000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 4.42 % / 1.01 % / 0.06 %
   * - CRP after clean('adjusted_car')
     - null
     - 10000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 4.73 % / 0.91 % / 0.05 %
   * - clean(None)
     - real data
     - Largest change of 6 real responses, 15 to 500 ms
     - real
     - 0.17 %
   * - Default run
     - real data
     - Accepted: of the real recording's 12 decays (model-labelled); others
     - real
     - 0; 55
