Finding pulses
--------------

A pulse is found if it is within 2 ms, or 3 samples in the real recording, on which the
default threshold was chosen.

.. csv-table::
   :header-rows: 1

   Recording,Pulses,Found,Right site,False
   "Simulated, 512-2048 Hz, 0.2-20 mV at 1 cm",540,540,540,0
   "Simulated, markers up to 40 ms off",540,540,540,0
   Artefacts planted on sEEG,200,200,200,0
   "Simulated, markers in whole seconds or 0.03 or 7.3 s off",900,900,900,0
   "Real, 100 Hz",120,117,117,2

Recordings without an artefact
------------------------------

The sEEG is 20 s with epileptic spikes. A seizure is a train of one of five kinds of
spike, of 0.3 to 3 mV at 1 to 8 Hz.

.. csv-table::
   :header-rows: 1

   Recording,Recordings,False pulses
   Simulated responses,9,0
   "sEEG, 250-1000 Hz",3,0
   "sEEG × 10, 250-1000 Hz",3,1
   "sEEG with a seizure, 256-2000 Hz",200,0
   sEEG with square marker channels,27,0

Good channels flagged as bad
----------------------------

.. csv-table::
   :header-rows: 1

   Recording,Channels,Flagged
   Simulated,288,0
   sEEG,88,0

From a bare EDF to a map
------------------------

The ward's recordings with all four nuisances, without markers or sites.

.. csv-table::
   :header-rows: 1

   Recordings,Fewest found (%),Most false (%)
   4,100.0,0.7
