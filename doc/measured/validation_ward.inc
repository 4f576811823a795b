The default run on a ward
-------------------------

A recording has 64 contacts at 1 kHz, and 9 sites of 10 pulses; a quarter of the
connections respond, with about 350 µV. A row has two recordings, or four with all
nuisances: decays of 0.3 to 3 mV, 30 µV of mains, a 2 mV spike in one trial of each
connection, and 150 µV of drift. False discoveries and peaks are shares of those found.

.. csv-table::
   :header-rows: 1

   Nuisance,Responses significant (%),Accepted (%),False discoveries (%),Peak found (%),False peaks (%),Within 3 ms (%)
   None,100.0,100.0,0.35,100.0,0.00,100.0
   Decay,100.0,100.0,0.35,100.0,0.35,99.7
   Mains,100.0,100.0,0.00,100.0,0.00,100.0
   Spikes,100.0,100.0,0.35,100.0,0.35,100.0
   Drift,100.0,100.0,0.00,100.0,0.35,100.0
   All,100.0,100.0,0.17,100.0,0.52,99.3
   All; alternating polarity,100.0,100.0,0.17,100.0,0.52,100.0
   All; saturation for 30 ms,99.7,99.7,1.71,83.3,1.03,94.2
   All; pulses at 2 Hz,100.0,100.0,0.17,96.4,0.00,99.1
   "All; irregular, about 1.4 Hz",100.0,100.0,0.00,99.5,0.35,99.3

Other methods on the same files
-------------------------------

The preset is ``ojeda_valencia``. ERDetect 2.6.2 runs its cross-projection test on
either sign, after its common average by variance.

.. csv-table::
   :header-rows: 1

   Nuisance,"Found, preset (%)","False discoveries, preset (%)","Found, ERDetect (%)","False discoveries, ERDetect (%)"
   None,100.0,0.3,100.0,4.3
   Decay,100.0,0.3,100.0,19.3
   Mains,100.0,0.3,100.0,11.1
   Spikes,95.8,0.0,92.4,33.2
   Drift,100.0,51.1,100.0,1.4
   All,89.8,0.4,92.4,33.2

The ward's silent connections
-----------------------------

.. csv-table::
   :header-rows: 1

   Nuisance,Connections,p < 0.05 (%),p < 0.01 (%),p < 0.001 (%)
   All; alternating polarity,1656,0.54,0.18,0
   All; saturation for 30 ms,1656,1.2,0.91,0.6
   All; pulses at 2 Hz,1656,0.54,0.06,0.06
   "All; irregular, about 1.4 Hz",1656,0.85,0.06,0

Cleaning real responses
-----------------------

.. csv-table::
   :header-rows: 1

   Responses,Largest change from 15 to 500 ms (%)
   6,0.17

A real recording's decays
-------------------------

.. csv-table::
   :header-rows: 1

   Decays (model-labelled),Accepted,Others accepted
   12,0,54
