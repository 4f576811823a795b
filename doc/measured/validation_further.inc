.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - pci
     - reference
     - Largest difference from the authors' program, 6 sites
     - real
     - 3.2e-07
   * - pci
     - planted
     - 20 trials, as recorded, range of 4 sites: no response; one slow wave; many oscillations
     - real + planted
     - 30 to 139; 26 to 47; 394 to 527
   * - pci
     - planted
     - 20 trials, cleaned, range of 4 sites: no response; one slow wave; many oscillations
     - real + planted
     - 26 to 48; 6 to 7; 327 to 416
   * - pci
     - planted
     - 20 trials, ward, cleaned, range of 4 sites: no response; one slow wave; many oscillations
     - real + planted
     - 32 to 49; 7 to 10; 326 to 430
   * - compare_conditions
     - null
     - 15 trials each, as recorded: 504 alike or silent
     - real + planted
     - 3.6 % / 1.0 %
   * - compare_conditions
     - planted
     - The same: 120 of 300 µV, 40 % larger; 5 ms later
     - real + planted
     - 100 % / 100 %; 100 % / 100 %
   * - compare_conditions
     - planted
     - The same: median ratio and shift, and their intervals' coverage
     - real + planted
     - 1.40, 90 %; 5.0 ms, 97 %
   * - compare_conditions
     - null
     - 15 trials each, cleaned: 504 alike or silent
     - real + planted
     - 3.6 % / 0.6 %
   * - compare_conditions
     - planted
     - The same: 120 of 300 µV, 40 % larger; 5 ms later
     - real + planted
     - 100 % / 100 %; 100 % / 100 %
   * - compare_conditions
     - planted
     - The same: median ratio and shift, and their intervals' coverage
     - real + planted
     - 1.39, 90 %; 5.0 ms, 98 %
   * - compare_conditions
     - null
     - 15 trials each, ward, cleaned: 504 alike or silent
     - real + planted
     - 0.2 % / 0.0 %
   * - compare_conditions
     - planted
     - The same: 120 of 300 µV, 40 % larger; 5 ms later
     - real + planted
     - 100 % / 100 %; 100 % / 100 %
   * - compare_conditions
     - planted
     - The same: median ratio and shift, and their intervals' coverage
     - real + planted
     - 1.39, 95 %; 5.0 ms, 96 %
   * - compare_conditions
     - null
     - 15 trials each, ward, each cleaned apart: 504 alike or silent
     - real + planted
     - 0.2 % / 0.0 %
   * - compare_conditions
     - planted
     - The same: 120 of 300 µV, 40 % larger; 5 ms later
     - real + planted
     - 100 % / 100 %; 100 % / 100 %
   * - compare_conditions
     - planted
     - The same: median ratio and shift, and their intervals' coverage
     - real + planted
     - 1.39, 96 %; 5.0 ms, 96 %
   * - compare_conditions
     - null
     - 30 trials against 8 with twice the background: 496 alike or silent
     - real + planted
     - 5.6 % / 1.8 %
   * - dose_response
     - null
     - 8 currents × 8 trials, as recorded: 496 silent; 160 with a constant response
     - real + planted
     - 5.6 % / 2.4 %; 3.1 % / 0.6 %
   * - dose_response
     - planted
     - The same: 176 sigmoids of 400 µV; median error of ``half_current``, absolute and signed; coverage
     - real + planted
     - 100 % / 100 %; 1.9 %, +0.6 %; 94 %
   * - dose_response
     - planted
     - The same: a plateau is reported for sigmoids; for straight lines
     - real + planted
     - 97 %; 0 %
   * - dose_response
     - null
     - 8 currents × 8 trials, cleaned: 496 silent; 160 with a constant response
     - real + planted
     - 5.4 % / 1.0 %; 3.8 % / 1.2 %
   * - dose_response
     - planted
     - The same: 176 sigmoids of 400 µV; median error of ``half_current``, absolute and signed; coverage
     - real + planted
     - 100 % / 100 %; 1.9 %, +0.1 %; 95 %
   * - dose_response
     - planted
     - The same: a plateau is reported for sigmoids; for straight lines
     - real + planted
     - 97 %; 1 %
   * - dose_response
     - null
     - 8 currents × 8 trials, ward, cleaned: 496 silent; 160 with a constant response
     - real + planted
     - 1.8 % / 0.2 %; 1.9 % / 0.0 %
   * - dose_response
     - planted
     - The same: 176 sigmoids of 400 µV; median error of ``half_current``, absolute and signed; coverage
     - real + planted
     - 100 % / 100 %; 1.8 %, +0.3 %; 96 %
   * - dose_response
     - planted
     - The same: a plateau is reported for sigmoids; for straight lines
     - real + planted
     - 97 %; 1 %
   * - delayed_responses
     - null
     - 20 trials, as recorded: 372 silent; 120 with early and slow responses; 310 that spike regardless
     - real + planted
     - 0.0 % / 0.0 %; 0.8 % / 0.0 %; 3.9 % / 1.0 %
   * - delayed_responses
     - planted
     - The same: 132 with 300 µV in 60 % of trials, and their median share; 1 mV in 35 %
     - real + planted
     - 100 % / 99 %, 0.60; 98 % / 64 %
   * - delayed_responses
     - null
     - 20 trials, cleaned: 372 silent; 120 with early and slow responses; 310 that spike regardless
     - real + planted
     - 0.3 % / 0.0 %; 0.8 % / 0.0 %; 4.2 % / 1.3 %
   * - delayed_responses
     - planted
     - The same: 132 with 300 µV in 60 % of trials, and their median share; 1 mV in 35 %
     - real + planted
     - 100 % / 100 %, 0.60; 99 % / 74 %
   * - delayed_responses
     - null
     - 20 trials, ward, cleaned: 372 silent; 120 with early and slow responses; 310 that spike regardless
     - real + planted
     - 0.5 % / 0.0 %; 1.7 % / 0.0 %; 6.1 % / 1.9 %
   * - delayed_responses
     - planted
     - The same: 132 with 300 µV in 60 % of trials, and their median share; 1 mV in 35 %
     - real + planted
     - 100 % / 100 %, 0.65; 100 % / 88 %
   * - time_frequency
     - null
     - 10 trials, as recorded: 186 silent; 96 with a tail and a response
     - real + planted
     - 6.5 % / 0.0 %; 2.1 % / 1.0 %
   * - time_frequency
     - planted
     - The same: 90 with 20 µV of 60-120 Hz around 0.2 s
     - real + planted
     - 100 % / 100 %
   * - time_frequency
     - null
     - 20 trials, as recorded: 186 silent; 96 with a tail and a response
     - real + planted
     - 7.5 % / 0.5 %; 5.2 % / 0.0 %
   * - time_frequency
     - planted
     - The same: 90 with 20 µV of 60-120 Hz around 0.2 s
     - real + planted
     - 100 % / 100 %
   * - time_frequency
     - null
     - 20 trials, cleaned: 186 silent; 96 with a tail and a response
     - real + planted
     - 3.8 % / 1.1 %; 5.2 % / 0.0 %
   * - time_frequency
     - planted
     - The same: 90 with 20 µV of 60-120 Hz around 0.2 s
     - real + planted
     - 100 % / 100 %
   * - time_frequency
     - null
     - 20 trials, ward, cleaned: 186 silent; 96 with a tail and a response
     - real + planted
     - 3.8 % / 1.1 %; 5.2 % / 0.0 %
   * - time_frequency
     - planted
     - The same: 90 with 20 µV of 60-120 Hz around 0.2 s
     - real + planted
     - 100 % / 100 %
   * - Detector first_peak
     - planted
     - 10 trials, as recorded: 310 of 300 µV are found; within 3 ms; 310 silent are accepted
     - real + planted
     - 100 %; 99 %; 2 %
   * - Detector first_peak
     - planted
     - 10 trials, cleaned: 310 of 300 µV are found; within 3 ms; 310 silent are accepted
     - real + planted
     - 100 %; 99 %; 3 %
   * - Detector first_peak
     - planted
     - 10 trials, ward, cleaned: 310 of 300 µV are found; within 3 ms; 310 silent are accepted
     - real + planted
     - 100 %; 92 %; 4 %
   * - Cohort.contrast_zone
     - null
     - 300 cohorts of 5 with a compact zone and a steep fall-off, at 0.05: into; out of; within
     - simulated
     - 3.7 %; 5.7 %; 4.3 %
   * - Cohort.contrast_zone
     - null
     - 300 cohorts of 12 with a compact zone and a steep fall-off, at 0.05: into; out of; within
     - simulated
     - 6.7 %; 5.0 %; 5.7 %
   * - Cohort.contrast_zone
     - planted
     - 50 cohorts of 12, with 0.1 more into the zone; mean estimate; coverage
     - simulated
     - 100 % / 100 %; 0.097; 92 %
