.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - Theta phase
     - reference
     - forecast estimator on rat theta, response of 1 SD
     - real + planted
     - bias -2.7°, resultant length 0.912
   * - Theta phase
     - reference
     - forecast estimator on rat theta, response of 5 SD
     - real + planted
     - bias -2.7°, resultant length 0.912
   * - Theta phase
     - reference
     - truncate estimator on rat theta, response of 0 SD
     - real + planted
     - bias -39.6°, resultant length 0.888
   * - Theta phase
     - reference
     - truncate estimator on rat theta, response of 1 SD
     - real + planted
     - bias -39.7°, resultant length 0.888
   * - Theta phase
     - reference
     - truncate estimator on rat theta, response of 5 SD
     - real + planted
     - bias -40.0°, resultant length 0.850
   * - Theta phase
     - reference
     - truncate estimator on rat theta, response of 10 SD
     - real + planted
     - bias -40.8°, resultant length 0.719
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 5.2 / 0.5 % of 400
   * - Theta phase
     - null
     - additive_p below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 5.8 / 0.8 % of 400
   * - Theta phase
     - null
     - isolated contrasts below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 4.9 / 1.4 % of 800
   * - Theta phase
     - null
     - the paper's raw contrasts below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 56.5 / 51.9 % of 800
   * - Theta phase
     - null
     - the paper's raw circular correlation below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 100.0 / 100.0 % of 400
   * - Theta phase
     - null
     - p_value with the truncate estimator below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 17.0 / 5.0 % of 100
   * - Theta phase
     - planted
     - p_value below 0.05; 30 % modulation of a 5 SD response on rat theta, 300 trials
     - real + planted
     - 100.0 % of 100
   * - Theta phase
     - planted
     - 95 % intervals of the modulation that hold that of all draws together; 30 % modulation of a 5 SD response on rat theta, 300 trials
     - real + planted
     - 100.0 % of 100
   * - Theta phase
     - planted
     - isolated contrasts below 0.05; 30 % modulation of a 5 SD response on rat theta, 300 trials
     - real + planted
     - 100.0 % of 200
   * - Theta phase
     - planted
     - error of the preferred phase; 30 % modulation of a 5 SD response on rat theta, 300 trials
     - real + planted
     - -2.9° ± 5.4° (SD), 100.0 % within 20°
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; rat theta, 86 trials, another 60 s as sham
     - real + planted
     - 5.3 / 0.7 % of 300
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: no confound
     - real + planted
     - default 5.7, additive 4.2, damped 4.2, paper's 100.0 % of 192
   * - Theta phase
     - real data
     - rows of those with the caveat ``weak rhythm``
     - real
     - 100 %
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: 30 trials
     - real + planted
     - default 4.2, additive 4.7, damped 3.6, paper's 44.3 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: the pulse damps all activity by 20 %
     - real + planted
     - default 2.1, additive 14.6, damped 2.1, paper's 99.5 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: the pulse damps it by 70 % for 0.1 s
     - real + planted
     - default 4.7, additive 19.3, damped 4.7, paper's 97.4 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: the pulse replaces 70 % of it by other
     - real + planted
     - default 2.6, additive 37.0, damped 1.6, paper's 68.8 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: the pulse stops the 3-8 Hz band
     - real + planted
     - default 3.1, additive 17.7, damped 3.1, paper's 100.0 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: the pulse resets the band's phase
     - real + planted
     - default 5.2, additive 19.8, damped 3.6, paper's 100.0 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: the response grows with the band's power
     - real + planted
     - default 6.8, additive 7.3, damped 4.2, paper's 93.2 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: a zero-phase 1 Hz high-pass of the Raw
     - real + planted
     - default 4.2, additive 3.1, damped 4.2, paper's 90.6 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: mains, decay, drift, spikes; clean()
     - real + planted
     - default 4.7, additive 18.2, damped 1.6, paper's 96.9 % of 192
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: the same, rest as sham
     - real + planted
     - default 7.6, additive 17.1, damped 5.1, paper's 96.2 % of 158; 34 not scored
   * - Theta phase
     - null
     - p below 0.05 on human sEEG: rest whose band is 15 % weaker as sham
     - real + planted
     - default 5.8, additive 16.2, damped 5.2, paper's 98.7 % of 154; 38 not scored
   * - Theta phase
     - planted
     - p below 0.05 on human sEEG, 300 trials, early: 50 % modulation at any phase
     - real + planted
     - default 99.0, additive 100.0, damped 90.6, paper's 89.6 % of 96
   * - Theta phase
     - planted
     - p below 0.05 on human sEEG, 300 trials, late: 50 % modulation at any phase
     - real + planted
     - default 93.8, additive 95.8, damped 82.3, paper's 85.4 % of 96
   * - Theta phase
     - planted
     - p below 0.05 on human sEEG, 300 trials, early: 50 % modulation at 45°, most like damping
     - real + planted
     - default 97.9, additive 100.0, damped 58.3, paper's 69.8 % of 96
   * - Theta phase
     - planted
     - p below 0.05 on human sEEG, 300 trials, late: 50 % modulation at 45°, most like damping
     - real + planted
     - default 92.7, additive 95.8, damped 49.0, paper's 44.8 % of 96
   * - Theta phase
     - planted
     - p below 0.05 on human sEEG, 200 trials, early: 30 % modulation at any phase
     - real + planted
     - default 85.4, additive 85.4, damped 90.6, paper's 97.9 % of 96
   * - Theta phase
     - planted
     - p below 0.05 on human sEEG, 200 trials, late: 30 % modulation at any phase
     - real + planted
     - default 76.0, additive 76.0, damped 72.9, paper's 93.8 % of 96
   * - Theta phase
     - planted
     - p below 0.05 on human sEEG, 300 trials, early: 50 % modulation; mains, decay, drift, spikes; clean()
     - real + planted
     - default 96.9, additive 97.9, damped 91.7, paper's 91.7 % of 96
   * - Theta phase
     - planted
     - p below 0.05 on human sEEG, 300 trials, late: 50 % modulation; mains, decay, drift, spikes; clean()
     - real + planted
     - default 92.7, additive 95.8, damped 83.3, paper's 92.7 % of 96
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 30 trials, sham from before the pulses
     - simulated
     - 6.0 / 1.3 % of 998; 0 % not scored
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 200 trials, sham from before the pulses
     - simulated
     - 5.0 / 1.0 % of 500; 0 % not scored
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 200 trials, 120 s of rest as sham
     - simulated
     - 6.8 / 1.2 % of 250; 0 % not scored
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 200 trials, rest whose rhythm is 13 % weaker
     - simulated
     - 4.3 / 1.3 % of 234; 6 % not scored
   * - Theta phase
     - null
     - isolated contrasts at one time point below 0.05; 50 trials, 0 % modulation
     - simulated
     - 4.2 % of 2000
   * - Theta phase
     - null
     - isolated contrasts across 10 channels below 0.05; 50 trials, 0 % modulation
     - simulated
     - 7.5 % of 200
   * - Theta phase
     - null
     - Rayleigh test of 10 preferred phases below 0.05; 50 trials, 0 % modulation
     - simulated
     - 6.0 % of 100
   * - Theta phase
     - null
     - Hodges-Ajne test of 10 preferred phases below 0.05; 50 trials, 0 % modulation
     - simulated
     - 3.0 % of 100
   * - Theta phase
     - planted
     - isolated contrasts at one time point below 0.05; 50 trials, 10 % modulation
     - simulated
     - 16.0 % of 400
   * - Theta phase
     - planted
     - isolated contrasts across 10 channels below 0.05; 50 trials, 10 % modulation
     - simulated
     - 27.5 % of 40
   * - Theta phase
     - planted
     - Rayleigh test of 10 preferred phases below 0.05; 50 trials, 10 % modulation
     - simulated
     - 45.0 % of 20
   * - Theta phase
     - planted
     - Hodges-Ajne test of 10 preferred phases below 0.05; 50 trials, 10 % modulation
     - simulated
     - 30.0 % of 20
   * - Pooled phase
     - null
     - p below 0.05 over 6 subjects, each with 4 neighbouring electrodes and 60 trials on human sEEG; 0 % modulation
     - real + planted
     - dependence 2.0, isolated contrast 5.0, the same over electrodes 31.0, circular z over electrodes 100.0 % of 100
   * - Pooled phase
     - planted
     - p below 0.05 over 6 subjects, each with 4 neighbouring electrodes and 60 trials on human sEEG; 50 % modulation
     - real + planted
     - dependence 93.3, isolated contrast 100.0, the same over electrodes 100.0, circular z over electrodes 73.3 % of 15
   * - Phase locking
     - null
     - p_value below 0.05; 60 s, coupling 0
     - simulated
     - 5.8 % of 1500
   * - Phase locking
     - null
     - the paper's z_score above 1.64; 60 s, coupling 0
     - simulated
     - 14.2 % of 1500
   * - Phase locking
     - null
     - p_value across 10 channels below 0.05; 60 s, coupling 0
     - simulated
     - 8.0 % of 150
   * - Phase locking
     - null
     - the paper's test across 10 channels below 0.05; 60 s, coupling 0
     - simulated
     - 12.7 % of 150
   * - Phase locking
     - planted
     - p_value below 0.05; 60 s, coupling 0.3
     - simulated
     - 97.5 % of 200
   * - Phase locking
     - planted
     - the paper's z_score above 1.64; 60 s, coupling 0.3
     - simulated
     - 99.5 % of 200
   * - Phase locking
     - planted
     - p_value across 10 channels below 0.05; 60 s, coupling 0.3
     - simulated
     - 100.0 % of 20
   * - Phase locking
     - planted
     - the paper's test across 10 channels below 0.05; 60 s, coupling 0.3
     - simulated
     - 100.0 % of 20
   * - Phase locking
     - null
     - p below 0.05; 40 s of human sEEG that share a source, 0 ms apart
     - real + planted
     - lagged_p 0.0, p_value 98.0 % of 100
   * - Phase locking
     - planted
     - p below 0.05; 40 s of human sEEG that share a source, 39 ms apart
     - real + planted
     - lagged_p 97.0, p_value 99.0 % of 100
   * - Circular statistics
     - reference
     - mean direction against astropy
     - simulated
     - largest difference 8e-16
   * - Circular statistics
     - reference
     - resultant length against astropy
     - simulated
     - largest difference 1e-16
   * - Circular statistics
     - reference
     - Rayleigh p against astropy's other expansion
     - simulated
     - largest difference 3e-05
   * - Circular statistics
     - reference
     - circular-linear r against a regression
     - simulated
     - largest difference 4e-16
   * - Circular statistics
     - null
     - Rayleigh p below 0.05; 60 angles, concentration and slope 0
     - simulated
     - 5.0 % of 2000
   * - Circular statistics
     - null
     - Hodges-Ajne p below 0.05; 60 angles, concentration and slope 0
     - simulated
     - 3.7 % of 2000
   * - Circular statistics
     - null
     - circular-linear p below 0.05; 60 angles, concentration and slope 0
     - simulated
     - 4.6 % of 2000
   * - Circular statistics
     - planted
     - Rayleigh p below 0.05; 60 angles, concentration and slope 0.6
     - simulated
     - 81.3 % of 2000
   * - Circular statistics
     - planted
     - Hodges-Ajne p below 0.05; 60 angles, concentration and slope 0.6
     - simulated
     - 73.2 % of 2000
   * - Circular statistics
     - planted
     - circular-linear p below 0.05; 60 angles, concentration and slope 0.6
     - simulated
     - 75.6 % of 2000
