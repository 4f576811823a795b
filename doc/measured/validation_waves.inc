.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - Geodesic distance
     - reference
     - Against pygeodesic's exact solver, 1955 pairs on a pial surface
     - real
     - median error 1.7 %, 95th percentile 4.2 %, largest 7.9 %; median of the worst source 2.9 %
   * - Traveling waves
     - planted
     - 0.5-8 m/s along real anatomy, distance='geodesic'
     - real + planted
     - 25 of 25 found; largest error 4.1 %, corrected 4.2 %
   * - Traveling waves
     - planted
     - 0.5-8 m/s along real anatomy, distance='euclidean'
     - real + planted
     - 25 of 25 found; largest error 1.1 %, corrected 0.5 %
   * - Path length
     - reference
     - Against a search along each of 300 streamlines of a fornix
     - real
     - largest difference 0.002 mm
   * - Traveling waves
     - planted
     - 0.5-8 m/s along real anatomy, distance='path_length'
     - real + planted
     - 5 of 5 found; largest error 0.6 %, corrected 0.5 %
   * - Traveling waves
     - null
     - Zero-lag spread
     - real + planted
     - 0.0 % of 400 sites; with smoothing=0 and min_delay=0, 0.0 % of 400
   * - Traveling waves
     - null
     - Waves with shuffled positions, alpha 0.05
     - real + planted
     - 0.0 % of 1200 sites
   * - Traveling waves
     - planted
     - High gamma, bursts at 1 m/s
     - simulated
     - 86.7 % of 60 sites; median corrected 0.99 m/s
   * - Traveling waves
     - null
     - High gamma, independent bursts without lag
     - simulated
     - 0.0 % of 60 sites
   * - Traveling waves
     - planted
     - A wave over a whole grid at 3 m/s, after ``clean()``: sites found
     - real + planted
     - 100 %
   * - Traveling waves
     - planted
     - A wave over a whole grid at 3 m/s, after ``clean()``: largest error in speed
     - real + planted
     - 0 %
   * - Traveling waves
     - planted
     - A wave over a whole grid at 3 m/s; correlated background, after ``clean()``: sites found
     - real + planted
     - 100 %
   * - Traveling waves
     - planted
     - A wave over a whole grid at 3 m/s; correlated background, after ``clean()``: largest error in speed
     - real + planted
     - 0 %
   * - Traveling waves
     - planted
     - A wave over a whole grid at 3 m/s; ward, after ``clean()``: sites found
     - real + planted
     - 100 %
   * - Traveling waves
     - planted
     - A wave over a whole grid at 3 m/s; ward, after ``clean()``: largest error in speed
     - real + planted
     - 1 %
   * - Traveling waves
     - planted
     - A wave over a whole grid at 1 m/s; 5 trials, real shapes, after ``clean()``: sites found
     - real + planted
     - 100 %
   * - Traveling waves
     - planted
     - A wave over a whole grid at 1 m/s; 5 trials, real shapes, after ``clean()``: largest error in speed
     - real + planted
     - 0 %
   * - Traveling waves
     - reference
     - Slope and p-value against scipy.stats.linregress
     - simulated
     - relative error 2e-14
   * - Traveling waves
     - planted
     - 2 m/s, 20 channels over 55 mm, latencies scattered by 10 ms; published test
     - simulated
     - 94.4 % of 1000 found; median 0.87 m/s, corrected 1.97 m/s, whose 95 % interval holds the truth in 95.7 %
   * - Traveling waves
     - null
     - Independent skewed latencies, 5 channels; published test
     - simulated
     - 1.8 % of 2000 sites
   * - Traveling waves
     - null
     - Independent skewed latencies, 20 channels; published test
     - simulated
     - 2.1 % of 2000 sites
   * - Wave shares (Wilcoxon)
     - null
     - No effect, subjects alike; cohorts of 20, alpha 0.05
     - simulated
     - 6.5 % of 200
   * - Wave velocities by distance (KS)
     - null
     - No effect, subjects alike; cohorts of 20, alpha 0.05
     - simulated
     - stratified 4.5 % of 200; pooled, as published, 7.5 % of 200
   * - Wave velocities by zone (KS)
     - null
     - No effect, subjects alike; cohorts of 20, alpha 0.05
     - simulated
     - stratified 3.5 % of 200; pooled, as published, 5.5 % of 200
   * - Wave shares by region (χ²)
     - null
     - No effect, subjects alike; cohorts of 20, alpha 0.05
     - simulated
     - stratified 4.5 % of 200; pooled, as published, 6.0 % of 200
   * - Wave shares (Wilcoxon)
     - null
     - No effect, subjects differ (SD 0.7 in log odds); cohorts of 20, alpha 0.05
     - simulated
     - 2.5 % of 200
   * - Wave velocities by distance (KS)
     - null
     - No effect, subjects differ (SD 0.7 in log odds); cohorts of 20, alpha 0.05
     - simulated
     - stratified 3.0 % of 200; pooled, as published, 29.5 % of 200
   * - Wave velocities by zone (KS)
     - null
     - No effect, subjects differ (SD 0.7 in log odds); cohorts of 20, alpha 0.05
     - simulated
     - stratified 6.5 % of 200; pooled, as published, 12.0 % of 200
   * - Wave shares by region (χ²)
     - null
     - No effect, subjects differ (SD 0.7 in log odds); cohorts of 20, alpha 0.05
     - simulated
     - stratified 2.0 % of 200; pooled, as published, 16.0 % of 200
   * - Wave shares (Wilcoxon)
     - planted
     - Odds of a wave × 2, velocity × 1.4; cohorts of 20, alpha 0.05
     - simulated
     - 100.0 % of 200
   * - Wave velocities by distance (KS)
     - planted
     - Odds of a wave × 2, velocity × 1.4; cohorts of 20, alpha 0.05
     - simulated
     - stratified 100.0 % of 200; pooled, as published, 100.0 % of 200
   * - Wave velocities by zone (KS)
     - planted
     - Odds of a wave × 2, velocity × 1.4; cohorts of 20, alpha 0.05
     - simulated
     - stratified 67.5 % of 200; pooled, as published, 93.0 % of 200
   * - Wave shares by region (χ²)
     - planted
     - Odds of a wave × 2, velocity × 1.4; cohorts of 20, alpha 0.05
     - simulated
     - stratified 43.5 % of 200; pooled, as published, 69.5 % of 200
   * - Traveling waves
     - real data
     - One sEEG shaft at 100 Hz
     - real
     - defaults: 1 of 10 sites scored, 0 with a wave; all channels: 6 of 10 sites scored, 3 with a wave
