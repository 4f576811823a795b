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
   * - CRP, background test
     - null
     - 10000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 1.8 % / 0.34 % / 0.02 %
   * - CRP, background test
     - planted
     - 1000 weak (1.2 SD) early / late responses found, with the threshold set for a true 5 % of false positives
     - real + planted
     - 93 % / 94 %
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
   * - CRP, background test
     - null
     - The same 10000 with 3 trials, after ``clean(None)``, at 5 / 1 / 0.1 %
     - real
     - 2 % / 0.29 % / 0.02 %
   * - CRP, background test
     - null
     - The same 10000 with 5 trials, after ``clean(None)``, at 5 / 1 / 0.1 %
     - real
     - 1.6 % / 0.26 % / 0.03 %
   * - CRP after outlier rejection
     - null
     - 4000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 2 % / 0.55 % / 0.05 %
   * - CRP after silent
     - null
     - 11022 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 2 % / 0.24 % / 0.027 %
   * - CRP after silent
     - null
     - 78 silent channels outside the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 60 % / 7.7 % / 0 %
   * - CRP after adjusted_car
     - null
     - 2700 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 2.6 % / 0.26 % / 0.074 %
   * - CRP after adjusted_car
     - null
     - 8400 silent channels outside the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 2.1 % / 0.32 % / 0.012 %
   * - CRP after carla
     - null
     - 2898 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 2.3 % / 0.21 % / 0.035 %
   * - CRP after carla
     - null
     - 62 silent channels outside the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 18 % / 1.6 % / 0 %
   * - CRP after median
     - null
     - 2960 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 8.6 % / 1.3 % / 0.068 %
   * - CRP after average
     - null
     - 2960 silent channels in the reference, while a fifth of the channels respond, at 5 / 1 / 0.1 %
     - simulated
     - 95 % / 83 % / 57 %
   * - Default run
     - planted
     - 30 sites × 64 channels × 10 trials, a fifth responding: responses found; false discoveries; largest error of N1 latency
     - simulated
     - 360 of 360; 0; 0.8 ms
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
