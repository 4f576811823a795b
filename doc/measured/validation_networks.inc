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
   * - resting_connectivity, gc_geweke
     - reference
     - Median error for a VAR(3) in volts, 5 minutes
     - closed form
     - 0.0173; 1.13 if source and target are swapped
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
     - Connections that are edges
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
     - p_value 0.035, p_sites 0.035; 95 % CI covers 0 in 0.97
   * - compare_networks, contrasts
     - null
     - Unrelated, channels alike: share of p < 0.05
     - simulated
     - p_value 0.035, p_sites 0.040
   * - compare_networks, summary
     - null
     - Unrelated, channels of differing strength: share of p < 0.05
     - simulated
     - p_value 0.035, p_sites 0.177; 95 % CI covers 0 in 0.96
   * - compare_networks, contrasts
     - null
     - Unrelated, channels of differing strength: share of p < 0.05
     - simulated
     - p_value 0.035, p_sites 0.230
   * - compare_networks, summary
     - planted
     - A similarity of 0.1, channels alike: share of p < 0.05
     - simulated
     - p_value 0.960, p_sites 0.960
   * - compare_networks, contrasts
     - planted
     - A similarity of 0.1, channels alike: share of p < 0.05
     - simulated
     - p_value 0.610, p_sites 0.645
   * - compare_networks, summary
     - planted
     - A similarity of 0.1, channels of differing strength: share of p < 0.05
     - simulated
     - p_value 0.640, p_sites 0.865
   * - compare_networks, contrasts
     - planted
     - A similarity of 0.1, channels of differing strength: share of p < 0.05
     - simulated
     - p_value 0.240, p_sites 0.590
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
   * - network
     - null
     - Silent sites with an edge, given decay, mains, spikes and drift
     - real + planted
     - 0.00 of 54 (z-score of 6: 0.98)
   * - network
     - planted
     - The same with responses: share found, and share of false edges
     - real + planted
     - 1.00 and 0.00 (z-score of 6: 1.00 and 0.21)
   * - compare_networks, partial
     - null
     - Only a fall-off is shared (1/d², exponential, step, linear); 8 sites on 8 shafts of 10
     - simulated
     - p < 0.05 in 0.06 of 200 (published 0.98); the interval covers 0.98 (0.03)
   * - compare_networks, partial
     - planted
     - The same, with a quarter of the remaining variance shared
     - simulated
     - p < 0.05 in 1.00 of 100; the interval covers their mean, 0.47, in 0.95
   * - compare_networks, partial
     - null
     - Only a fall-off is shared (1/d², exponential, step, linear); 8 sites on 4 shafts of 8
     - simulated
     - p < 0.05 in 0.03 of 200 (published 0.79); the interval covers 0.96 (0.20)
   * - compare_networks, partial
     - planted
     - The same, with a quarter of the remaining variance shared
     - simulated
     - p < 0.05 in 1.00 of 100; the interval covers their mean, 0.47, in 0.95
   * - compare_networks, partial
     - null
     - Only a fall-off is shared (1/d², exponential, step, linear); 20 sites on 12 shafts of 12 in both hemispheres
     - simulated
     - p < 0.05 in 0.06 of 200 (published 1.00); the interval covers 0.94 (0.00)
   * - compare_networks, partial
     - planted
     - The same, with a quarter of the remaining variance shared
     - simulated
     - p < 0.05 in 1.00 of 100; the interval covers their mean, 0.48, in 0.95
   * - compare_networks, partial
     - null
     - Only a fall-off is shared (1/d², exponential, step, linear); 8 sites on an 8 × 8 grid
     - simulated
     - p < 0.05 in 0.04 of 200 (published 0.60); the interval covers 0.95 (0.39)
   * - compare_networks, partial
     - planted
     - The same, with a quarter of the remaining variance shared
     - simulated
     - p < 0.05 in 1.00 of 100; the interval covers their mean, 0.47, in 0.94
   * - compare_networks, partial
     - null
     - Only a fall-off is shared (1/d², exponential, step, linear); 8 sites on 394 real grid, strip and depth contacts
     - simulated
     - p < 0.05 in 0.04 of 200 (published 1.00); the interval covers 0.95 (0.00)
   * - compare_networks, partial
     - planted
     - The same, with a quarter of the remaining variance shared
     - simulated
     - p < 0.05 in 1.00 of 100; the interval covers their mean, 0.48, in 0.93
   * - compare_networks, partial
     - null
     - Only a fall-off is shared (1/d², exponential, step, linear); 8 sites on 8 shafts of 10, whose channels and shafts differ in strength
     - simulated
     - p < 0.05 in 0.01 of 200 (published 0.81); the interval covers 0.99 (0.16)
   * - compare_networks, partial
     - planted
     - The same, with a quarter of the remaining variance shared
     - simulated
     - p < 0.05 in 1.00 of 100; the interval covers their mean, 0.47, in 0.98
   * - compare_networks, partial
     - null
     - Responses fall with distance; rest has volume conduction and a common reference; both have the same unequal noise. p < 0.05 in 40 implants
     - real + planted
     - coh 0.00 (published 1.00), correlation 0.03 (published 0.85), gc_time 0.03 (published 0.00)
   * - compare_networks, partial
     - planted
     - The same, and at rest each site drives the channels that respond
     - real + planted
     - coh 0.53 (published 1.00), correlation 0.57 (published 1.00), gc_time 0.53 (published 0.70)
   * - compare_networks, lag_test
     - null
     - Responses cluster on shafts, and know nothing of the lags
     - real + planted
     - p < 0.05 in 0.02 of 100 (the F test 0.41)
   * - compare_networks, lag_test
     - planted
     - Channels with short lags respond more often
     - real + planted
     - p < 0.05 in 1.00 of 25 (the F test 1.00)
   * - network_direction, evoked
     - null
     - 300 µV both ways; one region has twice the background. p < 0.05 in 60
     - real + planted
     - 0.00 (published 1.00)
   * - network_direction, evoked
     - null
     - 60 µV both ways; one region has twice the background. p < 0.05 in 60
     - real + planted
     - 0.00 (published 0.98)
   * - network_direction, evoked
     - planted
     - 200 µV one way and half more the other; one region has twice the background. p < 0.05 in 60
     - real + planted
     - 0.98 (published 0.65)
   * - network_direction, resting
     - null
     - Unconnected regions, with a lag in the mains and thrice the gain. p < 0.05 in 60
     - real + planted
     - gc_time 0.00 (published 0.93), gc 0.00 (published 0.32), pdc 0.00 (published 1.00), dtf 0.03 (published 0.93)
   * - network_direction, resting
     - null
     - The same, with one source in both at no lag. p < 0.05 in 60
     - real + planted
     - gc_time 0.00 (published 0.88), gc 0.00 (published 0.43), pdc 0.00 (published 0.97), dtf 0.00 (published 0.95)
   * - network_direction, resting
     - planted
     - One region drives the other by 12 ms, with a gain of 0.5. p < 0.05 in 60
     - real + planted
     - gc_time 0.63 (published 0.82), gc 0.60 (published 0.93), pdc 0.25 (published 0.70), dtf 0.22 (published 0.65)
   * - annotate_spikes
     - planted
     - A spike of 6 SD on one of 8 channels, in 2 s blocks that were kept
     - real + planted
     - 95 of 95 found; 15 of 110 were marked before
   * - fit_fibers, track
     - planted
     - The ends of two crossing bundles and an arch; 2 mm voxels, 32 directions, SNR 30
     - simulated
     - lengths within 3.9 %; at least 222 streamlines along a bundle, at most 13 elsewhere
   * - fit_fibers, track
     - planted
     - The ends of two crossing bundles and an arch; tilted, oblong voxels, 64 directions, SNR 15
     - simulated
     - lengths within 3.1 %; at least 356 streamlines along a bundle, at most 2 elsewhere
