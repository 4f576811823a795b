No dependence on phase, on human sEEG
-------------------------------------

An early and a late component on 96 channels, with 150 trials. Where under 192 are
scored, the resting data were refused as a sham.

.. csv-table::
   :header-rows: 1

   Confound,Scored,"Significant, default (%)","Significant, additive (%)","Significant, damped (%)","Significant, published (%)"
   None,192,5.7,4.2,4.2,100.0
   30 trials,192,4.2,4.7,3.6,44.3
   Pulse damps activity by 20 %,192,2.1,14.6,2.1,99.5
   Pulse damps 70 % for 0.1 s,192,4.7,19.3,4.7,97.4
   Pulse replaces 70 %,192,2.6,37.0,1.6,68.8
   Pulse stops theta,192,3.1,17.7,3.1,100.0
   Pulse resets theta,192,5.2,19.8,3.6,100.0
   Response grows with theta power,192,6.8,7.3,4.2,93.2
   Zero-phase 1 Hz high-pass,192,4.2,3.1,4.2,90.6
   "Ward, cleaned",192,4.7,18.2,1.6,96.9
   "Ward, cleaned; rest as sham",158,7.6,17.1,5.1,96.2
   Rest with 15 % less theta as sham,154,5.8,16.2,5.2,98.7

The rhythm of that sEEG
-----------------------

.. csv-table::
   :header-rows: 1

   Caveat ``weak rhythm`` (%)
   100

Dependence on phase, on human sEEG
----------------------------------

.. csv-table::
   :header-rows: 1

   Preferred phase,Modulation (%),Trials,Component,Scored,"Significant, default (%)","Significant, additive (%)","Significant, damped (%)","Significant, published (%)"
   Any phase,50,300,early,96,99.0,100.0,90.6,89.6
   Any phase,50,300,late,96,93.8,95.8,82.3,85.4
   "45°, most like damping",50,300,early,96,97.9,100.0,58.3,69.8
   "45°, most like damping",50,300,late,96,92.7,95.8,49.0,44.8
   Any phase,30,200,early,96,85.4,85.4,90.6,97.9
   Any phase,30,200,late,96,76.0,76.0,72.9,93.8
   "Any phase; ward, cleaned",50,300,early,96,96.9,97.9,91.7,91.7
   "Any phase; ward, cleaned",50,300,late,96,92.7,95.8,83.3,92.7

Error of the phase, on rat theta
--------------------------------

.. csv-table::
   :header-rows: 1

   Estimator,Response (SD),Bias (°),Resultant length
   forecast,1,-2.7,0.912
   forecast,5,-2.7,0.912
   truncate,0,-39.6,0.888
   truncate,1,-39.7,0.888
   truncate,5,-40.0,0.850
   truncate,10,-40.8,0.719

A constant response on rat theta
--------------------------------

300 trials, or 86 where rest is the sham.

.. csv-table::
   :header-rows: 1

   Test,Tests,p < 0.05 (%),p < 0.01 (%)
   Default,400,5.2,0.5
   Additive,400,5.8,0.8
   Isolated contrasts,800,4.9,1.4
   Published contrasts,800,56.5,51.9
   Published correlation,400,100.0,100.0
   "Default, ``truncate`` estimator",100,17.0,5.0
   "Default, 60 s of rest as sham",300,5.3,0.7

A modulation of 30 % on rat theta
---------------------------------

100 draws of 300 trials. Coverage is of the modulation of all draws together.

.. csv-table::
   :header-rows: 1

   "Significant, default (%)","Significant, isolated contrasts (%)",Coverage (%),Bias of the phase (°),Its SD (°),Within 20° (%)
   100,100,100,-2.9,5.4,100

Shams, without an effect
------------------------

Simulated.

.. csv-table::
   :header-rows: 1

   Sham,Trials,Tests,p < 0.05 (%),p < 0.01 (%),Not scored (%)
   Before the pulses,30,998,6.0,1.3,0
   Before the pulses,200,500,5.0,1.0,0
   120 s of rest,200,250,6.8,1.2,0
   Rest with 13 % less theta,200,234,4.3,1.3,6

Across time and channels
------------------------

Simulated; 50 trials. The effect is a modulation of 10 %, in a fifth as many tests.

.. csv-table::
   :header-rows: 1

   Test,Tests,"Significant, no effect (%)","Significant, effect (%)"
   "Isolated contrasts, one time",2000,4.2,16.0
   "Isolated contrasts, 10 channels",200,7.5,27.5
   "Rayleigh, 10 preferred phases",100,6.0,45.0
   "Hodges-Ajne, 10 preferred phases",100,3.0,30.0

Pooling subjects
----------------

Six subjects, each with four neighbouring electrodes and 60 trials on sEEG.

.. csv-table::
   :header-rows: 1

   Modulation (%),Cohorts,"Significant, default (%)","Significant, isolated contrast (%)","Significant, contrast over electrodes (%)","Significant, z over electrodes (%)"
   0,100,2.0,5.0,31.0,100.0
   50,15,93.3,100.0,100.0,73.3

Phase locking
-------------

Simulated; 60 s. The effect is a coupling of 0.3, in 20 sites of 10 channels.

.. csv-table::
   :header-rows: 1

   Test,Tests,"Significant, no effect (%)","Significant, effect (%)"
   Default,1500,5.8,97.5
   Published,1500,14.2,99.5
   "Default, 10 channels",150,8.0,100.0
   "Published, 10 channels",150,12.7,100.0

Phase locking to a shared source
--------------------------------

100 draws of 40 s of human sEEG.

.. csv-table::
   :header-rows: 1

   Delay (ms),"Significant, ``lagged_p`` (%)","Significant, ``p_value`` (%)"
   0,0,98
   39,97,99

Circular statistics against others'
-----------------------------------

.. csv-table::
   :header-rows: 1

   Statistic,Reference,Largest difference
   Mean direction,astropy,8e-16
   Resultant length,astropy,1e-16
   Rayleigh p,astropy's other expansion,3e-05
   Circular-linear r,a regression,4e-16

Circular tests
--------------

60 simulated angles. The effect is a concentration and a slope of 0.6.

.. csv-table::
   :header-rows: 1

   Test,Tests,"Significant, no effect (%)","Significant, effect (%)"
   Rayleigh,2000,5.0,81.3
   Hodges-Ajne,2000,3.7,73.2
   Circular-linear,2000,4.6,75.6
