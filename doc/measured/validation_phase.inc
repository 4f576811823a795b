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
     - 4.3 / 0.4 % of 750
   * - Theta phase
     - null
     - isolated contrasts below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 4.5 / 0.9 % of 1500
   * - Theta phase
     - null
     - the paper's raw contrasts below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 56.7 / 52.1 % of 1500
   * - Theta phase
     - null
     - the paper's raw circular correlation below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 100.0 / 100.0 % of 750
   * - Theta phase
     - null
     - p_value with the truncate estimator below 0.05 / 0.01; rat theta, 300 trials, constant response
     - real + planted
     - 23.0 / 11.0 % of 100
   * - Theta phase
     - planted
     - p_value below 0.05; 30 % modulation of a 5 SD response on rat theta, 300 trials
     - real + planted
     - 100.0 % of 200
   * - Theta phase
     - planted
     - isolated contrasts below 0.05; 30 % modulation of a 5 SD response on rat theta, 300 trials
     - real + planted
     - 100.0 % of 400
   * - Theta phase
     - planted
     - error of the preferred phase; 30 % modulation of a 5 SD response on rat theta, 300 trials
     - real + planted
     - -3.2° ± 5.2° (SD), 100.0 % within 20°
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; rat theta, 86 trials, another 60 s as sham
     - real + planted
     - 4.7 / 1.0 % of 300
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 30 trials, sham from before the pulses
     - simulated
     - 5.9 / 0.9 % of 1996; 0 % not scored
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 200 trials, sham from before the pulses
     - simulated
     - 5.1 / 1.0 % of 1000; 0 % not scored
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 200 trials, 120 s of rest as sham
     - simulated
     - 4.3 / 0.5 % of 750; 0 % not scored
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 200 trials, rest whose rhythm is 13 % weaker
     - simulated
     - 13.5 / 4.9 % of 452; 10 % not scored
   * - Theta phase
     - null
     - p_value below 0.05 / 0.01; 200 trials, rest whose rhythm is 27 % weaker
     - simulated
     - 0.0 / 0.0 % of 1; 100 % not scored
   * - Theta phase
     - null
     - channels without a rhythm that are scored; 30 trials
     - simulated
     - 0 of 250
   * - Theta phase
     - null
     - channels without a rhythm that are scored; 200 trials
     - simulated
     - 0 of 250
   * - Theta phase
     - null
     - isolated contrasts at one time point below 0.05; 50 trials, 0 % modulation
     - simulated
     - 4.8 % of 4000
   * - Theta phase
     - null
     - isolated contrasts across 10 channels below 0.05; 50 trials, 0 % modulation
     - simulated
     - 5.8 % of 400
   * - Theta phase
     - null
     - Rayleigh test of 10 preferred phases below 0.05; 50 trials, 0 % modulation
     - simulated
     - 5.0 % of 200
   * - Theta phase
     - null
     - Hodges-Ajne test of 10 preferred phases below 0.05; 50 trials, 0 % modulation
     - simulated
     - 2.0 % of 200
   * - Theta phase
     - planted
     - isolated contrasts at one time point below 0.05; 50 trials, 10 % modulation
     - simulated
     - 16.1 % of 800
   * - Theta phase
     - planted
     - isolated contrasts across 10 channels below 0.05; 50 trials, 10 % modulation
     - simulated
     - 32.5 % of 80
   * - Theta phase
     - planted
     - Rayleigh test of 10 preferred phases below 0.05; 50 trials, 10 % modulation
     - simulated
     - 47.5 % of 40
   * - Theta phase
     - planted
     - Hodges-Ajne test of 10 preferred phases below 0.05; 50 trials, 10 % modulation
     - simulated
     - 32.5 % of 40
   * - Phase locking
     - null
     - p_value below 0.05; 60 s, coupling 0
     - simulated
     - 5.1 % of 3000
   * - Phase locking
     - null
     - the paper's z_score above 1.64; 60 s, coupling 0
     - simulated
     - 13.9 % of 3000
   * - Phase locking
     - null
     - p_value across 10 channels below 0.05; 60 s, coupling 0
     - simulated
     - 5.0 % of 300
   * - Phase locking
     - null
     - the paper's test across 10 channels below 0.05; 60 s, coupling 0
     - simulated
     - 10.0 % of 300
   * - Phase locking
     - planted
     - p_value below 0.05; 60 s, coupling 0.3
     - simulated
     - 95.5 % of 200
   * - Phase locking
     - planted
     - the paper's z_score above 1.64; 60 s, coupling 0.3
     - simulated
     - 98.5 % of 200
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
     - largest difference 6e-16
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
