What may pass for a wave
------------------------

A site has ten trials on sEEG, or on rat theta. Shafts have 8 contacts, and the grid has
8 rows, which count as shafts. Latencies differ by an SD of 7 ms (8 ms by channel;
regions span 15 mm). *Campbell* is ``preprocess_campbell``.

.. csv-table::
   :header-rows: 1

   Scene,Implant,Cleaning,Sites,"Significant, default (%)","Significant, published (%)"
   Zero-lag source,8 shafts,Campbell,150,1,100
   Zero-lag source,8 shafts,Default,50,0,14
   Latency by shaft,8 shafts,Campbell,150,2,87
   Latency by shaft,8 shafts,Default,50,2,20
   Latency by region,8 shafts,Campbell,50,2,80
   Latency by region,8 shafts,Default,50,6,28
   "Zero lag, steep N2",8 shafts,Campbell,50,0,82
   Zero-lag oscillation,8 shafts,Campbell,50,0,52
   Zero-lag dipole,8 shafts,Campbell,50,0,40
   "Zero lag, decay",8 shafts,Campbell,50,0,100
   Latency by channel,8 shafts,Campbell,50,6,80
   Zero-lag source,"8 shafts, rat",Campbell,50,0,100
   Latency by shaft,"8 shafts, rat",Campbell,50,2,76
   "Zero lag within 25 mm, ``responses=None``",8 shafts,None,50,0,98
   "Zero lag within 25 mm, ``feature='high_gamma'``, ``responses=None``",8 shafts,None,50,0,2
   Zero-lag source,Grid,Campbell,50,2,100
   Latency by shaft,Grid,Campbell,50,2,92
   Latency by column,Grid,Campbell,50,0,88
   Latency by region,Grid,Campbell,50,4,92
   Zero-lag source,3 shafts,Campbell,50,0,94
   Latency by shaft,3 shafts,Campbell,50,0,76

Waves of 2 m/s
--------------

*Corrected* is the median ``velocity_corrected``. A wave scatters by 2 ms.

.. csv-table::
   :header-rows: 1

   Scene,Implant,Cleaning,Sites,"Significant, default (%)","Significant, published (%)",Corrected (m/s),Coverage (%),With a caveat (%)
   Wave,8 shafts,Campbell,150,52,100,1.81,73,100
   Wave,8 shafts,Default,50,100,100,2.01,100,0
   On a third of the channels,8 shafts,Campbell,50,20,48,1.96,100,40
   On a third of the channels,8 shafts,Default,50,100,100,2.00,100,0
   Wave,"8 shafts, rat",Campbell,50,54,100,1.92,96,100
   Wave,8 shafts,None,50,100,100,2.00,98,0
   Random polarities,8 shafts,None,50,100,100,2.00,98,0
   "Bursts, ``feature='high_gamma'``",8 shafts,None,50,100,100,2.02,100,0
   Wave,Grid,Campbell,50,98,100,1.97,69,100
   Wave,3 shafts,Campbell,50,48,100,1.73,88,100
   "Wave, ``responses='sustained'``",8 shafts,Campbell,150,82,100,3.96,51,97

Waves over a whole grid, after cleaning
---------------------------------------

.. csv-table::
   :header-rows: 1

   Wave,Found (%),Largest error in velocity (%)
   3 m/s,100,0
   3 m/s; correlated background,100,0
   3 m/s; ward,100,1
   "1 m/s; 5 trials, real shapes",100,0

Further nulls, and high gamma
-----------------------------

.. csv-table::
   :header-rows: 1

   Scene,Sites,Significant (%),Corrected (m/s)
   Zero lag,400,0.0,–
   "Zero lag; ``smoothing=0, min_delay=0``",400,0.0,–
   Shuffled positions,1200,0.0,–
   Simulated bursts at 1 m/s,60,86.7,0.99
   Simulated bursts without lag,60,0.0,–
   5 simulated skewed latencies; published test,2000,1.8,–
   20 simulated skewed latencies; published test,2000,2.1,–

The published regression on a wave of 2 m/s
-------------------------------------------

1000 simulated sites of 20 channels over 55 mm, with 10 ms of scatter.

.. csv-table::
   :header-rows: 1

   Found (%),Velocity (m/s),Corrected (m/s),Coverage (%),Relative error against SciPy
   94.4,0.87,1.97,95.7,2e-14

Comparing waves in a cohort
---------------------------

200 simulated cohorts of 20. Subjects differ by an SD of 0.7 in log odds, without an
effect. The effect doubles the odds of a wave, and makes it 1.4 times as fast. The
pooled tests are the published ones.

.. csv-table::
   :header-rows: 1

   Comparison,Test,"Significant, no effect (%)","Significant, subjects differ (%)","Significant, effect (%)"
   Shares by distance,Wilcoxon,6.5,2.5,100.0
   Velocities by distance,stratified,4.5,3.0,100.0
   Velocities by zone,stratified,3.5,6.5,67.5
   Shares by region,stratified,4.5,2.0,43.5
   Velocities by distance,pooled,7.5,29.5,100.0
   Velocities by zone,pooled,5.5,12.0,93.0
   Shares by region,pooled,6.0,16.0,69.5

Waves on a real sEEG shaft at 100 Hz
------------------------------------

.. csv-table::
   :header-rows: 1

   Channels,Sites,Scored,With a wave
   Default,10,1,0
   All,10,6,3

Error of geodesic distances
---------------------------

On a pial surface, against pygeodesic's exact solver.

.. csv-table::
   :header-rows: 1

   Pairs,Median (%),95th percentile (%),Largest (%),Median of the worst source (%)
   1955,1.7,4.2,7.9,2.9

Waves of 0.5 to 8 m/s along real anatomy
----------------------------------------

On simulated background.

.. csv-table::
   :header-rows: 1

   Distance,Waves,Found,Largest error in velocity (%),In corrected velocity (%)
   geodesic,25,25,4.2,4.4
   euclidean,25,25,1.0,0.5
   path_length,5,5,0.6,0.4

Path lengths against a search along a fornix
--------------------------------------------

.. csv-table::
   :header-rows: 1

   Streamlines,Largest difference (mm)
   300,0.002
