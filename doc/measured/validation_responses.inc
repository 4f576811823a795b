.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - CRP
     - reference
     - Largest relative error against the authors' MATLAB function, over 9 fields of 11 connections
     - real
     - 9e-14
   * - CRP, rotation test
     - null
     - 10000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 4.3 % / 0.99 % / 0.06 %
   * - CRP, rotation test
     - planted
     - 1000 weak (1.2 SD) early / late responses found, with the threshold set for a true 5 % of false positives
     - real + planted
     - 52 % / 52 %
   * - CRP, permutation test
     - null
     - 4000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 4 % / 0.8 % / 0 %
   * - CRP, permutation test
     - planted
     - 1000 weak (1.2 SD) early / late responses found, with the threshold set for a true 5 % of false positives
     - real + planted
     - 58 % / 64 %
   * - CRP, t test
     - null
     - 4000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 22 % / 11 % / 5.1 %
   * - CRP, t test
     - planted
     - 1000 weak (1.2 SD) early / late responses found, with the threshold set for a true 5 % of false positives
     - real + planted
     - 57 % / 69 %
   * - CRP after outlier rejection
     - null
     - 4000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 6.1 % / 1.9 % / 0.2 %
   * - CRP after adjusted_car
     - null
     - 2700 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 6.1 % / 1.7 % / 0.19 %
   * - CRP after adjusted_car
     - null
     - 8400 silent channels outside the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 5 % / 0.88 % / 0.11 %
   * - CRP after carla
     - null
     - 2898 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 5.1 % / 1 % / 0.21 %
   * - CRP after carla
     - null
     - 62 silent channels outside the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 15 % / 3.2 % / 0 %
   * - CRP after median
     - null
     - 2960 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 9.1 % / 2.2 % / 0.27 %
   * - CRP after average
     - null
     - 2960 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 80 % / 53 % / 24 %
   * - Default run
     - planted
     - 30 sites × 64 channels × 10 trials, a fifth responding: responses found; false discoveries; largest error of N1 latency
     - simulated
     - 360 of 360; 1; 0.8 ms
   * - Detector early
     - null
     - 2000 sham connections
     - real
     - 0.55 %
   * - Detector early
     - planted
     - Responses of 450 µV (n1n2) found
     - simulated
     - 54 of 54
   * - Detector n1
     - null
     - 2000 sham connections
     - real
     - 0 %
   * - Detector n1
     - planted
     - Responses of 450 µV (n1n2) found
     - simulated
     - 54 of 54
   * - Detector n2
     - null
     - 2000 sham connections
     - real
     - 0 %
   * - Detector n2
     - planted
     - Responses of 450 µV (n1n2) found
     - simulated
     - 54 of 54
   * - Detector sustained
     - null
     - 2000 sham connections
     - real
     - 0.05 %
   * - Detector sustained
     - planted
     - Responses of 450 µV (oscillation) found
     - simulated
     - 54 of 54
   * - Detector zscore
     - null
     - 2000 sham connections
     - real
     - 2.1 %
   * - Detector zscore
     - planted
     - Responses of 450 µV (n1n2) found
     - simulated
     - 54 of 54
   * - Detector rms
     - null
     - 2000 sham connections
     - real
     - 0.8 %
   * - Detector rms
     - planted
     - Responses of 450 µV (n1n2) found
     - simulated
     - 54 of 54
   * - Detector n1
     - reference
     - Same verdict as ERDetect, with sizes around the threshold; largest difference in latency
     - simulated
     - 920 of 920; 1 sample
