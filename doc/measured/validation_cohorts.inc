First peaks
-----------

Peaks are measured after the default cleaning, and a response that CRP does not accept
counts as missed. *Right* is within 2 ms and of the right sign; *coverage* is among
those listed. No default was chosen on the *held out* scenes.

.. csv-table::
   :header-rows: 1

   Responses,Number,Listed (%),Right (%),Coverage (%)
   200-500 µV at 20-45 ms,128,100,100,100
   Real shapes,128,100,100,97
   2-3 SD,128,98,98,100
   "2-3 SD, real shapes",128,100,92,89
   "2-3 SD, other patients' rest",128,100,99,98
   8-15 ms,128,100,100,98
   8-15 ms and 2-3 SD,128,77,71,93
   "8-15 ms, with decays",128,98,87,88
   On decays,128,100,99,99
   "Held out: peaks of 1-2 SD; correlated, 512 Hz",128,90,88,99
   Held out: peaks of 2-3 SD; oscillations,128,100,97,93
   "Held out: 3 trials; real shapes, other patients' rest",128,100,95,96
   "Held out: 5 trials; habituation, jitter",128,95,95,98
   "Held out: late first peaks, 60-100 ms",128,100,100,100
   "Held out: peaks at 8-15 ms; 4096 Hz, no slow wave",64,100,100,100
   "Held out: peaks at 10-15 ms; ringing at 500 Hz, 2000 Hz",128,97,90,93
   Held out: real shapes on decays,128,100,81,78
   "Held out: notch, high-pass and ringing; decays",128,99,95,87
   Held out: 250 Hz; decays,128,99,98,98

Peaks of silent connections
---------------------------

The share that gets any peak when all are measured, with ``responses=None``.

.. csv-table::
   :header-rows: 1

   Background,From trials (%),From averages (%)
   Rest,0.7,5.2
   Spikes,0.5,7.5
   Drift,0.2,4.8

Speeds through the command
--------------------------

Responses to six sites, and volume conduction, are planted on real background at the
contacts of each public subject, and read by ``read_cohort``.

.. csv-table::
   :header-rows: 1

   Layout,Planted (m/s),Found (m/s),Low,High,Error (%)
   ds003708/sub-01,1.00,1.00,0.98,1.03,0
   ds004080/sub-ccepAgeUMCU01,1.27,1.28,1.24,1.32,1
   ds004080/sub-ccepAgeUMCU15,1.55,1.55,1.50,1.60,0
   ds004080/sub-ccepAgeUMCU32,1.82,1.83,1.76,1.90,0
   ds004080/sub-ccepAgeUMCU73,2.09,2.12,1.95,2.31,1
   ds004370/sub-PRIOS01,2.36,2.28,2.13,2.46,3
   ds004457/sub-2,2.64,2.66,2.56,2.76,1
   ds004457/sub-5,2.91,2.91,2.78,3.05,0
   ds004696/sub-02,3.18,3.19,3.11,3.28,0
   ds004696/sub-06,3.45,3.31,3.17,3.47,4
   ds004696/sub-08,3.73,3.80,3.64,3.97,2
   ds004977/sub-3,4.00,4.06,3.85,4.28,1

The interval of a speed
-----------------------

From here on, each connection's response and latency are simulated on those layouts. The
speed is 2 m/s, sites and channels have delays of their own, and a tenth of the first
peaks are later waves.

.. csv-table::
   :header-rows: 1

   Subjects,Median (m/s),Coverage (%)
   400,2.00,96

Trends with age
---------------

The share of cohorts with a significant trend. The young are implanted compactly and in
front, and the old widely and behind. *Unadjusted* is the latency with ``adjust=None``,
and *coverage* that of the adjusted latency's slope.

.. csv-table::
   :header-rows: 1

   Fall (ms a year),Subjects,Cohorts,Latency (%),Parabola (%),Degree (%),Speed (%),Unadjusted (%),Coverage (%)
   0,8,200,2.0,2.0,1.0,7.0,25.0,98
   0,24,200,2.5,5.5,1.5,4.0,71.5,98
   0.2,24,30,100.0,100.0,10.0,6.7,6.7,100

Hubs in a densely sampled onset zone
------------------------------------

The share of cohorts of ten in which the zone differs, at p < 0.05.

.. csv-table::
   :header-rows: 1

   Its sites' odds,Cohorts,Excess in-degree (%),Excess out-degree (%),Plain out-degree (%)
   1,400,5.8,5.0,99.2
   2,30,20.0,100.0,100.0
