.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - find_pulses
     - planted
     - Within 2 ms; intervals of 1-3 s, 512-2048 Hz, 0.2-20 mV at 1 cm
     - simulated
     - 540 of 540 found, 540 with the right site; 0 others
   * - find_pulses
     - null
     - The same recordings with responses but no artefact
     - simulated
     - 0 found, for 540 stimulations
   * - realign_pulses
     - planted
     - Markers up to 40 ms off, brought within 2 ms
     - simulated
     - 540 of 540
   * - flag_channels
     - null
     - Channels without a fault
     - simulated
     - 0 of 288 flagged
   * - find_pulses
     - null
     - 20 s of sEEG with epileptic spikes and no stimulation
     - real
     - found 0 at 1000 Hz, 0 at 500 Hz, 0 at 250 Hz
   * - find_pulses
     - null
     - The same, ten times larger
     - real
     - found 0 at 1000 Hz, 1 at 500 Hz, 0 at 250 Hz
   * - find_pulses
     - planted
     - Artefacts added to that sEEG, within 2 ms
     - real + planted
     - 200 of 200 found, 200 with the right site; 0 others
   * - flag_channels
     - real data
     - That sEEG
     - real
     - 0 of 88 flagged
   * - find_pulses
     - null
     - Trains of five kinds of spike, 0.3-3 mV at 1-8 Hz, added to that sEEG
     - real + planted
     - recordings with a pulse: 0 of 50 at 2000 Hz, 0 of 50 at 1000 Hz, 0 of 50 at 512 Hz, 0 of 50 at 256 Hz
   * - find_pulses
     - null
     - Two or four square marker channels beside it, with up to 20 µV of noise
     - real + planted
     - 0 found in 27 recordings
   * - make_epochs
     - planted
     - Markers cut or rounded to seconds, or off by 0.03 or 7.3 s; within 2 ms
     - simulated
     - 900 of 900 found, 900 with the right site; 0 others
   * - mne-ccep run
     - planted
     - Four bare EDFs with decays, mains, spikes and drift; sites from the signal
     - real + planted
     - 100.0-100.0 % found, 0.0-0.7 % false
   * - find_pulses
     - real data
     - Sampled at 100 Hz, within 3 samples; the default threshold was chosen here
     - real
     - 117 of 120 found, 117 with the right site; 2 others
