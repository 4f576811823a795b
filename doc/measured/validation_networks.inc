.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - resting_connectivity, gc
     - reference
     - Median error for a VAR(3) in volts, 5 minutes
     - closed form
     - 0.0173; 1.13 if source and target are swapped
   * - resting_connectivity, gc, novitskaya
     - reference
     - Median error for a VAR(3) in volts, 5 minutes
     - closed form
     - 0.0125; 1.12 if source and target are swapped
   * - resting_connectivity, gc_pairwise
     - reference
     - Median error for a VAR(3) in volts, 5 minutes
     - closed form
     - 0.0262; 1.13 if source and target are swapped
   * - resting_connectivity, pdc
     - reference
     - Median error for a VAR(3) in volts, 5 minutes
     - closed form
     - 0.0017; 0.82 if source and target are swapped
   * - resting_connectivity, pdc, novitskaya
     - reference
     - Median error for a VAR(3) in volts, 5 minutes
     - closed form
     - 0.0022; 0.77 if source and target are swapped
   * - resting_connectivity, dtf
     - reference
     - Median error for a VAR(3) in volts, 5 minutes
     - closed form
     - 0.0028; 0.68 if source and target are swapped
   * - resting_connectivity, dtf, novitskaya
     - reference
     - Median error for a VAR(3) in volts, 5 minutes
     - closed form
     - 0.0037; 0.67 if source and target are swapped
   * - resting_connectivity, gc_time
     - reference
     - Against the mean over frequencies of the same VAR's causality
     - closed form
     - 0.4002 against 0.4030
   * - resting_connectivity, gc_time
     - reference
     - Largest difference from statsmodels, which also fits a constant; 20 pairs
     - real
     - 9.7e-07, for values up to 0.15
   * - resting_connectivity, order
     - reference
     - BIC's order equals that of mne-connectivity's select_order
     - real
     - 22 of 22 groups of 4 channels
   * - resting_connectivity, correlation_share
     - null
     - Share of epochs beyond the 5 % threshold, for unpaired channels
     - real
     - 0.060
   * - resting_connectivity, xcorr_share
     - null
     - Share of epochs beyond the 5 % threshold, for unpaired channels
     - real
     - 0.052
   * - resting_connectivity, coh_share
     - null
     - Share of epochs beyond the 5 % threshold, for unpaired channels
     - real
     - 0.051
   * - resting_connectivity, correlation_share
     - planted
     - The same share, with half of one channel added to the others
     - real + planted
     - 0.60
   * - resting_connectivity, xcorr_share
     - planted
     - The same share, with half of one channel added to the others
     - real + planted
     - 0.41
   * - resting_connectivity, coh_share
     - planted
     - The same share, with half of one channel added to the others
     - real + planted
     - 0.25
   * - network
     - planted
     - Connections with a z-score of 6 or more
     - simulated
     - 54 of 54 planted, 0 of 222 others
   * - resting_connectivity, gc_time
     - planted
     - One-way links with the right direction; similarity from and to sites
     - simulated
     - 50 of 50; 0.91 and 0.31
   * - resting_connectivity, gc
     - planted
     - One-way links with the right direction; similarity from and to sites
     - simulated
     - 50 of 50; 0.92 and 0.19
   * - resting_connectivity, pdc
     - planted
     - One-way links with the right direction; similarity from and to sites
     - simulated
     - 50 of 50; 0.98 and 0.22
   * - resting_connectivity, dtf
     - planted
     - One-way links with the right direction; similarity from and to sites
     - simulated
     - 50 of 50; 0.92 and 0.19
   * - compare_networks, summary
     - null
     - Unrelated, channels alike: share of p < 0.05
     - simulated
     - p_value 0.058, p_sites 0.060; 95 % CI covers 0 in 0.91
   * - compare_networks, contrasts
     - null
     - Unrelated, channels alike: share of p < 0.05
     - simulated
     - p_value 0.030, p_sites 0.040
   * - compare_networks, summary
     - null
     - Unrelated, channels of differing strength: share of p < 0.05
     - simulated
     - p_value 0.037, p_sites 0.142; 95 % CI covers 0 in 0.77
   * - compare_networks, contrasts
     - null
     - Unrelated, channels of differing strength: share of p < 0.05
     - simulated
     - p_value 0.030, p_sites 0.185
   * - compare_networks, summary
     - planted
     - A similarity of 0.1, channels alike: share of p < 0.05
     - simulated
     - p_value 0.945, p_sites 0.945
   * - compare_networks, contrasts
     - planted
     - A similarity of 0.1, channels alike: share of p < 0.05
     - simulated
     - p_value 0.545, p_sites 0.560
   * - compare_networks, summary
     - planted
     - A similarity of 0.1, channels of differing strength: share of p < 0.05
     - simulated
     - p_value 0.690, p_sites 0.875
   * - compare_networks, contrasts
     - planted
     - A similarity of 0.1, channels of differing strength: share of p < 0.05
     - simulated
     - p_value 0.275, p_sites 0.565
   * - compare_networks, partial
     - null
     - Networks that share only a fall-off as 1/d²
     - simulated
     - similarity 0.91, partial 0.002; share of p < 0.05: p_value 0.055, p_sites 0.060
   * - compare_networks, partial
     - null
     - Networks that share only a fall-off as exp(-d/15 mm)
     - simulated
     - similarity 0.82, partial 0.465; share of p < 0.05: p_value 1.000, p_sites 1.000
   * - network_direction, resting
     - null
     - No asymmetry, contacts alike: share of p < 0.05
     - simulated
     - contacts 0.007, anova 0.040, t 0.033, omnibus 0.040
   * - network_direction, evoked
     - null
     - No asymmetry, contacts alike: share of p < 0.05
     - simulated
     - contacts 0.005, anova 0.030, t 0.043, omnibus 0.030
   * - network_direction, resting
     - null
     - No asymmetry, contacts of differing strength: share of p < 0.05
     - simulated
     - contacts 0.043, anova 0.302, t 0.312, omnibus 0.302
   * - network_direction, evoked
     - null
     - No asymmetry, contacts of differing strength: share of p < 0.05
     - simulated
     - contacts 0.025, anova 0.275, t 0.195, omnibus 0.275
   * - pool_subjects, 6 directions
     - null
     - No asymmetry, contacts of differing strength: share of p < 0.05
     - simulated
     - subjects 0.035, anova 0.320, t 0.318, omnibus 0.320
   * - network_direction, resting
     - planted
     - An asymmetry of 1 SD, contacts alike: share of p < 0.05
     - simulated
     - contacts 0.990, anova 1.000, t 1.000, omnibus 1.000
   * - network_direction, evoked
     - planted
     - An asymmetry of 1 SD, contacts alike: share of p < 0.05
     - simulated
     - contacts 0.792, anova 0.990, t 0.785, omnibus 0.990
   * - network_direction, resting
     - planted
     - An asymmetry of 1 SD, contacts of differing strength: share of p < 0.05
     - simulated
     - contacts 0.562, anova 0.943, t 0.935, omnibus 0.943
   * - network_direction, evoked
     - planted
     - An asymmetry of 1 SD, contacts of differing strength: share of p < 0.05
     - simulated
     - contacts 0.372, anova 0.767, t 0.590, omnibus 0.767
   * - pool_subjects, 6 directions
     - planted
     - An asymmetry of 1 SD, contacts of differing strength: share of p < 0.05
     - simulated
     - subjects 0.995, anova 1.000, t 1.000, omnibus 1.000
