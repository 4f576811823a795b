Complexity against its authors' program
---------------------------------------

.. csv-table::
   :header-rows: 1

   Real sites,Largest difference
   6,3.2e-07

Complexity of planted responses
-------------------------------

Four sites of 20 trials.

.. csv-table::
   :header-rows: 1

   Setting,Response,Lowest PCI,Highest PCI
   as recorded,none,30,139
   as recorded,one wave,26,47
   as recorded,many,394,527
   cleaned,none,26,48
   cleaned,one wave,6,7
   cleaned,many,327,416
   "ward, cleaned",none,32,49
   "ward, cleaned",one wave,7,10
   "ward, cleaned",many,326,430

Conditions that do not differ
-----------------------------

.. csv-table::
   :header-rows: 1

   Setting,Connections,p < 0.05 (%),p < 0.01 (%)
   as recorded,504,3.6,1.0
   cleaned,504,3.6,0.6
   "ward, cleaned",504,0.2,0.0
   "ward, each cleaned apart",504,0.2,0.0
   30 trials against 8 with twice the background,496,5.6,1.8

Conditions that differ
----------------------

15 trials in each condition; 120 responses of 300 µV become 1.4 times as large, and 120
come 5 ms later. Estimates are medians.

.. csv-table::
   :header-rows: 1

   Setting,Larger found (%),Ratio,Ratio's coverage (%),Later found (%),Shift (ms),Shift's coverage (%)
   as recorded,100,1.40,90,100,5.0,97
   cleaned,100,1.39,90,100,5.0,98
   "ward, cleaned",100,1.39,95,100,5.0,96
   "ward, each cleaned apart",100,1.39,96,100,5.0,96

No dependence on current
------------------------

.. csv-table::
   :header-rows: 1

   Setting,Response,Connections,p < 0.05 (%),p < 0.01 (%)
   as recorded,silent,496,5.6,2.4
   as recorded,constant,160,3.1,0.6
   cleaned,silent,496,5.4,1.0
   cleaned,constant,160,3.8,1.2
   "ward, cleaned",silent,496,1.8,0.2
   "ward, cleaned",constant,160,1.9,0.0

Dose-response curves
--------------------

176 sigmoids of 400 µV, over 8 currents of 8 trials. Error and bias are medians, of
``half_current``.

.. csv-table::
   :header-rows: 1

   Setting,Found (%),Error (%),Bias (%),Coverage (%),Plateau (%),Plateau in straight lines (%)
   as recorded,100,1.9,+0.6,94,97,0
   cleaned,100,1.9,+0.1,95,97,1
   "ward, cleaned",100,1.8,+0.3,96,97,1

No delayed response
-------------------

.. csv-table::
   :header-rows: 1

   Setting,Channel,Connections,p < 0.05 (%),p < 0.01 (%)
   as recorded,silent,372,0.0,0.0
   as recorded,slow response,120,0.8,0.0
   as recorded,spikes regardless,310,3.9,1.0
   cleaned,silent,372,0.3,0.0
   cleaned,slow response,120,0.8,0.0
   cleaned,spikes regardless,310,4.2,1.3
   "ward, cleaned",silent,372,0.5,0.0
   "ward, cleaned",slow response,120,1.7,0.0
   "ward, cleaned",spikes regardless,310,6.1,1.9

Delayed responses
-----------------

Spikes follow a share of 20 pulses.

.. csv-table::
   :header-rows: 1

   Setting,Spike,Connections,p < 0.05 (%),Significant (%),Estimated share (%)
   as recorded,300 µV in 60 %,132,100,99,60
   as recorded,1 mV in 35 %,120,98,64,–
   cleaned,300 µV in 60 %,132,100,100,60
   cleaned,1 mV in 35 %,120,99,74,–
   "ward, cleaned",300 µV in 60 %,132,100,100,65
   "ward, cleaned",1 mV in 35 %,120,100,88,–

Time-frequency maps
-------------------

186 silent connections, 96 with a decay and an evoked response, and 90 with a burst too,
of 20 µV at 60 to 120 Hz.

.. csv-table::
   :header-rows: 1

   Setting,Trials,"Silent, p < 0.05 (%)","Silent, p < 0.01 (%)","Decay, p < 0.05 (%)","Decay, p < 0.01 (%)",Bursts found (%)
   as recorded,10,6.5,0.0,2.1,1.0,100
   as recorded,20,7.5,0.5,5.2,0.0,100
   cleaned,20,3.8,1.1,5.2,0.0,100
   "ward, cleaned",20,3.8,1.1,5.2,0.0,100

The first-peak detector
-----------------------

310 responses of 300 µV and 310 silent connections, of ten trials.

.. csv-table::
   :header-rows: 1

   Setting,Found (%),Within 3 ms (%),Silent accepted (%)
   as recorded,100,99,2
   cleaned,100,99,3
   "ward, cleaned",100,92,4

No effect of the seizure onset zone
-----------------------------------

300 simulated cohorts with a compact zone and a steep fall-off with distance.

.. csv-table::
   :header-rows: 1

   Subjects,"Significant, into (%)","Significant, out of (%)","Significant, within (%)"
   5,3.7,5.7,4.3
   12,6.7,5.0,5.7

More responses into the zone
----------------------------

50 such cohorts of 12.

.. csv-table::
   :header-rows: 1

   Planted,Mean estimate,Found (%),Coverage (%)
   0.1,0.097,100,92
