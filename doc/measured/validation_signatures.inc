.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - decode_signatures
     - reference
     - predictions equal to a scikit-learn loop
     - simulated
     - 160 of 160
   * - decode_signatures
     - planted
     - two shapes of 0.5 SD, 8 subjects × 20: accuracy; p ≤ 0.05
     - simulated
     - 64.2%; 92%
   * - decode_signatures
     - planted
     - two shapes of 4 SD, 8 subjects × 20: accuracy; p ≤ 0.05
     - simulated
     - 99.9%; 100%
   * - decode_signatures
     - null
     - noise, 400 cohorts: accuracy; p ≤ 0.05 overall; per subject
     - simulated
     - 50.4%; 4.0%; 1.3%
   * - decode_signatures
     - null
     - held_out: p ≤ 0.05 in 300 subjects unlike the rest, without an effect
     - simulated
     - 1.3%
   * - decode_signatures
     - null
     - joint: p ≤ 0.05 in 300 subjects unlike the rest, without an effect
     - simulated
     - 24.0%
   * - lag
     - planted
     - 37 ms, slow response of 8 SD on 1/f background, 10 trials, 500 draws: bias; RMS error; 95 % interval covers; significant
     - simulated
     - +0.07 ms; 2.15 ms; 93.4%; 100%
   * - lag
     - planted
     - 37 ms, n1n2 response of 8 SD on 1/f background, 10 trials, 500 draws: bias; RMS error; 95 % interval covers; significant
     - simulated
     - +0.01 ms; 0.30 ms; 97.2%; 100%
   * - lag
     - planted
     - 37 ms, slow response of 30 SD on 1/f background, 10 trials, 500 draws: bias; RMS error; 95 % interval covers; significant
     - simulated
     - -0.03 ms; 0.53 ms; 95.0%; 100%
   * - lag
     - planted
     - 37 ms, n1n2 response of 8 SD on rat background, 10 trials, 500 draws: bias; RMS error; 95 % interval covers; significant
     - real + planted
     - +0.00 ms; 0.38 ms; 96.4%; 100%
   * - lag
     - null
     - significant when only one site evokes a response, 1000 draws
     - simulated
     - 2.7%
   * - bpc
     - planted
     - three distinct shapes, four sites each and three silent: every site right, by default; as published
     - simulated
     - 10 of 10; 10 of 10
   * - bpc
     - planted
     - three shapes, two with a cosine of 0.7, four sites each and three silent: every site right, by default; as published
     - simulated
     - 9 of 10; 5 of 10
   * - bpc
     - planted
     - one shape, four sites each and three silent: every site right, by default; as published
     - simulated
     - 8 of 10; 0 of 10
   * - Cohort.summarize
     - null
     - mean over subjects, of 8 subjects that differ: 95 % interval covers
     - simulated
     - 94.4%
   * - Cohort.summarize
     - null
     - mean over connections, of 8 subjects that differ: 95 % interval covers
     - simulated
     - 57.4%
   * - fit_mixed_model
     - reference
     - ``y ~ a*c + (1|subject)`` against lmerTest: largest error of F; of df
     - simulated
     - 0.000%; 0.000%
   * - fit_mixed_model
     - reference
     - ``y ~ a*c + (a+c+ac||subject)`` against lmerTest: largest error of F; of df
     - simulated
     - 0.001%; 0.001%
   * - fit_mixed_model
     - reference
     - ``y ~ a*c + (a+c+ac|subject)`` against lmerTest: largest error of F; of df
     - simulated
     - 0.010%; 0.017%
   * - fit_mixed_model
     - null
     - F test with random slopes, 8 subjects, 600 draws: p ≤ 0.05
     - simulated
     - 8.0%
   * - fit_mixed_model
     - null
     - F test that omits the subjects' slopes, 8 subjects, 600 draws: p ≤ 0.05
     - simulated
     - 32.5%
   * - fit_mixed_model
     - planted
     - F test of an effect of 1 SD, 8 subjects, 100 draws: p ≤ 0.05
     - simulated
     - 100.0%
   * - compare_mixed_models
     - null
     - added slope that is absent, 300 draws: p ≤ 0.05 simulated; asymptotic
     - simulated
     - 6.3%; 2.7%
   * - compare_mixed_models
     - null
     - added fixed effect that is absent, 300 draws: p ≤ 0.05 simulated; asymptotic
     - simulated
     - 6.3%; 8.7%
   * - compare_mixed_models
     - planted
     - added slope of 0.6 SD, 50 draws: p ≤ 0.05 simulated; asymptotic
     - simulated
     - 78.0%; 72.0%
