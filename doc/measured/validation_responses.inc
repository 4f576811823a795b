CRP against its authors' MATLAB function
----------------------------------------

.. csv-table::
   :header-rows: 1

   Real connections,Quantities,Largest relative error
   11,9,9e-14

CRP's tests
-----------

A sham is ten trials of real background from before the pulses. *Found* is of 1000
responses of 1.2 SD, with the threshold that passes 5 % of the shams.

.. csv-table::
   :header-rows: 1

   Test,Shams,p < 0.05 (%),p < 0.01 (%),p < 0.001 (%),Early found (%),Late found (%)
   background,10000,1.8,0.34,0.02,93,94
   rotation,10000,4.3,0.99,0.06,52,52
   permutation,4000,4,0.8,0,58,64
   t,4000,22,11,5.1,57,69
   "background, 3 trials, cleaned",10000,2,0.29,0.02,–,–
   "background, 5 trials, cleaned",10000,1.6,0.26,0.03,–,–
   "background, 10 trials, cleaned",10000,1.5,0.28,0.02,–,–
   "background, 10 trials, cleaned, referenced",10000,1.5,0.28,0.02,–,–
   "background, outliers rejected",4000,2,0.55,0.05,–,–

Silent channels after a common reference
----------------------------------------

Simulated; a fifth of the channels respond. The few that ``silent`` and ``carla`` leave
out looked like responses, so their rates are high by construction.

.. csv-table::
   :header-rows: 1

   Reference,In the reference,Channels,p < 0.05 (%),p < 0.01 (%),p < 0.001 (%)
   silent,yes,11022,2,0.24,0.027
   silent,no,78,60,7.7,0
   adjusted_car,yes,2700,2.6,0.26,0.074
   adjusted_car,no,8400,2.1,0.32,0.012
   carla,yes,2898,2.3,0.21,0.035
   carla,no,62,18,1.6,0
   median,yes,2960,8.6,1.3,0.068
   average,yes,2960,95,83,57

A simulated run of 30 sites and 64 channels
-------------------------------------------

.. csv-table::
   :header-rows: 1

   Responses,Found,False,Largest N1 error (ms)
   360,360,0,0.8

Detectors
---------

2000 shams, and 54 simulated responses of 450 µV.

.. csv-table::
   :header-rows: 1

   Detector,Shams detected (%),Responses found (%)
   early,0.55,100
   n1,0,100
   n2,0,100
   sustained,0.05,100
   zscore,2.1,100
   rms,0.8,100

The N1 detector against ERDetect
--------------------------------

Simulated, with sizes around the threshold.

.. csv-table::
   :header-rows: 1

   Connections,Same verdict,Largest shift (samples)
   920,920,1
