Trials and protocols
--------------------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   Plain,100,0.0,0.0,100,4.5
   3 trials,100,0.0,0.0,–,–
   3 trials; ward,96,0.0,1.2,–,–
   4 trials,100,0.0,0.0,–,–
   30 % of trials fail,98,0.0,0.0,88,4.5
   Habituation to 30 %,100,0.0,0.0,100,4.5
   Jitter of 5 ms,100,0.0,0.6,100,4.5
   Polarity inverts 30 %,100,0.0,2.5,69,4.5
   "Polarity alternates, unlabelled; decays",100,0.0,1.9,56,2.3
   Pulses at 1 Hz,100,0.0,0.0,100,11.4
   3 trials; afterdischarges,99,0.0,0.6,–,–

Responses
---------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   Peaks of 1-2 SD,99,0.0,0.0,41,4.5
   Peaks of 1-2 SD; other patients' rest,82,0.2,3.1,59,1.1
   Peaks of 1-2 SD; real shapes,100,0.2,4.4,88,3.4
   Peaks of 2-3 SD,100,0.0,0.0,81,5.7
   Peaks of 2-3 SD; rat theta,100,0.2,0.0,97,4.5
   Real shapes,100,0.2,0.0,100,3.4
   No slow wave,100,0.0,0.0,100,4.5
   Slow wave alone,100,0.0,0.0,38,4.5
   Peaks at 8-15 ms,100,0.0,0.0,75,4.5
   Peaks at 8-15 ms; real shapes,100,0.2,0.0,100,3.4
   Peaks of 1-3 mV; broad,100,0.0,0.0,97,4.5
   Late bursts at 12-30 Hz,100,0.0,0.0,9,1.1
   Peaks at 8-15 ms; decays,98,0.0,8.8,84,20.5

Nothing responds
----------------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   Nothing responds,–,0.0,–,–,4.2
   Nothing responds; 3 trials,–,0.0,–,–,–
   Nothing responds; 50 trials,–,0.0,–,–,3.3
   Nothing responds; ward,–,0.0,–,–,34.2
   Nothing responds; afterdischarges,–,0.0,–,–,4.2

Background and contacts
-----------------------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   Afterdischarges after 30 %,100,0.5,0.0,100,3.4
   Pulses double the background,100,0.0,1.2,100,3.4
   Correlated background,100,0.0,0.0,100,0.0
   Ward,100,0.0,0.0,91,39.8
   Mains in step,100,0.0,0.0,100,45.5
   Unmarked bad contacts,100,0.0,0.7,100,5.6
   Offsets of 20 mV,100,0.0,0.0,100,20.5
   Pulses halve the background,100,0.0,0.0,100,2.3
   Alpha rhythm,100,0.0,0.0,100,0.0
   Heartbeat,100,0.0,0.0,100,2.3
   Gains that differ tenfold,100,0.0,0.0,100,1.1

Dense responses and the reference
---------------------------------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   Noisy hardware reference,100,0.5,0.0,100,0.0
   75 % respond alike,100,0.0,0.0,100,3.1
   90 % respond alike,100,0.0,0.0,99,91.7
   90 % respond alike; 32 channels,100,0.0,0.0,100,66.7
   Hardware reference responds,100,0.0,0.0,100,3.4
   Decay on the hardware reference,100,0.0,0.0,100,54.5
   "75 % respond alike; 2-3 SD, correlated",100,0.0,0.0,76,7.8
   75 % respond alike; decays,100,0.0,0.0,100,18.8
   75 % respond at one latency,100,0.0,0.0,100,3.1
   75 % and the hardware reference respond,100,0.3,0.0,100,25.0
   Hardware reference responds weakly,100,0.0,0.0,100,4.5
   Hardware reference responds; 8 channels,100,0.0,0.0,–,–

Decays
------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   Decays,100,0.0,0.0,100,20.5
   Responses on decays,100,0.2,0.6,100,19.3
   Decays on all channels,99,0.0,1.9,97,61.4
   Decays that cross zero,100,0.0,1.9,100,33.0
   Decays by a power law,100,0.0,0.0,100,25.0
   Decays of 200-600 ms,100,0.0,0.0,100,17.0
   Decays of 2-10 ms,100,0.0,0.0,100,12.5
   Decays of 15-60 µV on all,100,0.2,0.0,100,23.9
   Decays that swing,100,3.2,1.2,100,20.5
   Decays that triple over the train,100,0.0,0.0,100,17.0
   Decays; 40 trials,100,0.0,0.0,100,18.2
   Clipping at 1 mV; decays,99,0.0,0.0,100,21.6

Blanks and transients
---------------------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   Zeros for 12 ms,100,0.0,0.0,100,4.5
   Zeros for 12 ms; decays,99,0.0,0.0,100,30.7
   Held for 12 ms; decays,99,0.0,0.0,100,30.7
   Second transient at 12 ms,100,0.0,0.0,100,78.4
   Zeros for 25 ms; decays,98,0.2,0.0,100,31.8
   NaN for 10 ms,100,0.0,0.0,100,4.5
   Held for 12 ms; then ringing,99,0.0,1.2,100,30.7
   Second transient at 60 ms,100,0.2,0.0,100,80.7
   Transient 30 ms before,100,1.6,0.0,100,4.5

Ringing and filters
-------------------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   Ringing at 400 Hz,100,0.0,0.0,100,29.5
   Ringing at 200 Hz,100,0.0,0.0,100,38.6
   Ringing at 200 Hz; decays,98,0.0,0.6,100,48.9
   Butterworth at 120 Hz,100,0.0,0.0,100,22.7
   Causal notch,100,0.0,0.0,100,8.0
   Causal notch; decays,100,0.0,0.0,100,31.8
   Zero-phase notch; decays,100,0.0,0.0,100,23.9
   Notch of 25 Hz width; decays,100,14.1,26.2,100,34.1
   Second-order high-pass at 5 Hz; decays,100,20.0,16.9,100,55.7
   "Wide notches at 60, 120, 180 Hz; decays",98,3.2,7.5,100,44.3
   High-pass at 1 Hz,100,0.0,0.0,100,5.7
   High-pass at 1 Hz; decays,100,0.0,0.0,100,20.5
   FIR low-pass at 200 Hz,100,0.0,0.0,100,11.4
   "Ringing at 200 Hz; 2048 Hz, clocks apart",100,0.0,0.0,100,45.5
   Ringing at 200 Hz; 8 channels,100,0.0,0.0,–,–
   Ringing at 100 Hz; 256 Hz,100,0.0,0.0,100,23.9
   A resonance at 200 Hz,100,0.0,0.0,100,65.9
   A resonance at 90 Hz,100,0.0,9.4,100,52.3
   Butterworth at 70 Hz,100,0.0,0.0,100,10.2
   FIR low-pass at 100 Hz,100,0.0,0.0,100,9.1
   Causal notch at 60 Hz; clocks apart,100,0.5,1.2,100,10.2
   High-pass at 2 Hz; decays,100,0.0,0.6,100,26.1

Markers, rates and channels
---------------------------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   500 Hz; decays,100,0.0,0.0,100,9.1
   2048 Hz; ward,100,0.0,0.0,97,38.6
   8 channels,100,0.0,0.0,–,–
   128 channels,100,0.1,0.0,100,3.2
   Markers up to 4 ms off,100,0.0,0.0,100,8.0
   Markers 6 ms early,100,0.0,0.0,100,26.1

Held out
--------

.. csv-table::
   :header-rows: 1

   Condition,Found (%),False (%),Wrong peaks (%),ERDetect found (%),ERDetect false (%)
   "Nothing responds; rat theta, 5 trials",–,0.1,–,–,5.4
   "Nothing responds; 2 Hz, mains at 60 Hz",–,0.0,–,–,17.5
   "Nothing responds; ringing at 300 Hz, 30 trials",–,0.0,–,–,58.9
   "Peaks of 1-2 SD; correlated, 512 Hz",100,0.0,0.6,53,0.0
   Peaks of 2-3 SD; oscillations,100,0.0,3.1,100,3.4
   "3 trials; real shapes, other patients' rest",100,0.2,0.6,–,–
   "5 trials; habituation, jitter",99,0.2,0.0,81,4.5
   20 trials; half fail,85,0.0,0.0,84,5.7
   One polarity evokes nothing,100,0.0,0.0,62,4.5
   "6 trials; polarity inverts all, decays",100,0.0,6.9,0,0.0
   "Afterdischarges after 20 %; 5 trials, ward",100,0.0,0.0,66,21.6
   Pulses at 2 Hz; decays,100,0.0,0.0,100,15.9
   "Late first peaks, 60-100 ms",100,0.0,0.0,97,4.5
   80 % respond alike; 16 channels,100,0.0,0.0,–,–
   60 % respond; noisy hardware reference,100,0.0,0.0,99,0.0
   Hardware reference responds and decays,100,0.0,0.0,100,38.6
   "Peaks at 8-15 ms; 4096 Hz, no slow wave",98,0.0,0.0,–,–
   Real shapes on decays,100,0.0,9.4,100,17.0
   Decays of 3-10 mV that clip at 5 mV,99,0.2,2.5,94,12.5
   Decays of 50-300 µV,100,0.0,0.0,100,29.5
   A line from -5 to 15 ms; decays,100,0.0,1.2,100,31.8
   Zeros for 10 ms on half the channels; offsets,99,0.0,0.0,100,4.5
   "Ringing at 600 Hz; 2048 Hz, clocks apart",100,0.0,0.0,100,12.5
   "Ringing at 150 Hz; 512 Hz, polarity alternates",100,0.0,0.0,100,2.3
   "Notches at 50 and 150 Hz; 1024 Hz, decays",99,0.0,0.6,100,33.0
   Second-order high-pass at 0.5 Hz; decays,100,0.0,0.0,100,18.2
   Zero-phase high-pass at 0.3 Hz; decays,100,0.7,0.0,100,23.9
   Pulses of 3 ms a phase,100,0.0,0.6,100,21.6
   Markers 3 ms late,99,0.0,59.4,100,25.0
   "Steps of 3 µV; 500 Hz, 12 channels",100,0.0,0.0,–,–
   "3 trials; 80 % respond alike, decays",100,0.0,0.4,–,–
   "Zeros for 15 ms; 2000 Hz, real shapes",100,0.0,0.0,100,3.4
   256 channels; ward,100,0.0,0.0,95,9.2
   "Nothing responds; heartbeat, 4 trials",–,0.0,–,–,–
   "Nothing responds; decays on all, 20 trials",–,0.0,–,–,68.9
   "Peaks of 1-2 SD; beta rhythm, 15 trials",100,0.0,0.6,75,5.7
   "4 trials; polarity in blocks, ward",100,0.2,0.0,–,–
   "Broad peaks; other patients' rest, decays",70,0.0,25.0,75,5.7
   "85 % respond alike; real shapes, 128 channels",100,0.0,0.0,100,81.6
   Half respond; hardware reference responds late,100,0.0,0.0,100,0.0
   "Peaks at 10-15 ms; ringing at 500 Hz, 2000 Hz",96,0.0,0.0,97,14.8
   Chebyshev at 250 Hz; decays,99,0.2,0.6,100,42.0
   A resonance at 320 Hz; 4096 Hz,100,0.0,0.0,–,–
   Zero-phase Butterworth at 150 Hz; decays,100,0.0,2.5,100,6.8
   "Held for 18 ms; 512 Hz, ward",100,0.0,0.0,94,42.0
   "Notch, high-pass and ringing; decays",99,0.0,3.1,100,46.6
   "Decays that cross zero, under responses",100,0.2,10.6,100,22.7
   Second transient at 20 ms; 2048 Hz,100,0.0,0.0,100,62.5
   Unmarked bad contacts; noisy hardware reference,100,0.0,1.3,100,8.9
   Markers up to 2 ms off; ringing at 400 Hz,100,0.0,0.6,100,3.4
   250 Hz; decays,99,0.0,1.2,97,12.5
