.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - Traveling waves
     - null
     - One zero-lag source; 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 1 % of 150; published 100 %
   * - Traveling waves
     - null
     - One zero-lag source; 8 shafts of 8, ``clean()``
     - real + planted
     - 0 % of 50; published 14 %
   * - Traveling waves
     - null
     - Shafts or rows with their own latency (SD 7 ms); 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 2 % of 150; published 87 %
   * - Traveling waves
     - null
     - Shafts or rows with their own latency (SD 7 ms); 8 shafts of 8, ``clean()``
     - real + planted
     - 2 % of 50; published 20 %
   * - Traveling waves
     - null
     - Latency smooth in space (SD 7 ms, over 15 mm); 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 2 % of 50; published 80 %
   * - Traveling waves
     - null
     - Latency smooth in space (SD 7 ms, over 15 mm); 8 shafts of 8, ``clean()``
     - real + planted
     - 6 % of 50; published 28 %
   * - Traveling waves
     - planted
     - 2 m/s, scattered by 2 ms; 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 52 % of 150; published 100 %; corrected 1.81 m/s, interval covers 73 %, caveat on 100 %
   * - Traveling waves
     - planted
     - 2 m/s, scattered by 2 ms; 8 shafts of 8, ``clean()``
     - real + planted
     - 100 % of 50; published 100 %; corrected 2.01 m/s, interval covers 100 %, caveat on 0 %
   * - Traveling waves
     - null
     - A zero-lag source whose N2 is as steep as its N1; 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 0 % of 50; published 82 %
   * - Traveling waves
     - null
     - A zero-lag oscillation; 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 0 % of 50; published 52 %
   * - Traveling waves
     - null
     - A zero-lag dipole; 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 0 % of 50; published 40 %
   * - Traveling waves
     - null
     - A zero-lag source and an artefact's tail; 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 0 % of 50; published 100 %
   * - Traveling waves
     - null
     - Channels with their own latency (SD 8 ms); 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 6 % of 50; published 80 %
   * - Traveling waves
     - planted
     - 2 m/s, on a third of the channels; 8 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 20 % of 50; published 48 %; corrected 1.96 m/s, interval covers 100 %, caveat on 40 %
   * - Traveling waves
     - planted
     - 2 m/s, on a third of the channels; 8 shafts of 8, ``clean()``
     - real + planted
     - 100 % of 50; published 100 %; corrected 2.00 m/s, interval covers 100 %, caveat on 0 %
   * - Traveling waves
     - null
     - One zero-lag source; 8 shafts of 8 on rat theta, ``preprocess_campbell``
     - real + planted
     - 0 % of 50; published 100 %
   * - Traveling waves
     - null
     - Shafts or rows with their own latency (SD 7 ms); 8 shafts of 8 on rat theta, ``preprocess_campbell``
     - real + planted
     - 2 % of 50; published 76 %
   * - Traveling waves
     - planted
     - 2 m/s, scattered by 2 ms; 8 shafts of 8 on rat theta, ``preprocess_campbell``
     - real + planted
     - 54 % of 50; published 100 %; corrected 1.92 m/s, interval covers 96 %, caveat on 100 %
   * - Traveling waves
     - planted
     - 2 m/s, scattered by 2 ms; 8 shafts of 8, as recorded
     - real + planted
     - 100 % of 50; published 100 %; corrected 2.00 m/s, interval covers 98 %, caveat on 0 %
   * - Traveling waves
     - planted
     - 2 m/s, in random polarities; 8 shafts of 8, as recorded
     - real + planted
     - 100 % of 50; published 100 %; corrected 2.00 m/s, interval covers 98 %, caveat on 0 %
   * - Traveling waves
     - null
     - Zero lag within 25 mm, noise beyond; 8 shafts of 8, as recorded, ``responses=None``
     - real + planted
     - 0 % of 50; published 98 %
   * - Traveling waves
     - null
     - Zero lag within 25 mm, noise beyond; 8 shafts of 8, as recorded, ``feature='high_gamma'``, ``responses=None``
     - real + planted
     - 0 % of 50; published 2 %
   * - Traveling waves
     - planted
     - 2 m/s, with bursts; 8 shafts of 8, as recorded, ``feature='high_gamma'``
     - real + planted
     - 100 % of 50; published 100 %; corrected 2.02 m/s, interval covers 100 %, caveat on 0 %
   * - Traveling waves
     - null
     - One zero-lag source; 8 × 8 grid, ``preprocess_campbell``
     - real + planted
     - 2 % of 50; published 100 %
   * - Traveling waves
     - null
     - Shafts or rows with their own latency (SD 7 ms); 8 × 8 grid, ``preprocess_campbell``
     - real + planted
     - 2 % of 50; published 92 %
   * - Traveling waves
     - null
     - Columns with their own latency (SD 7 ms); 8 × 8 grid, ``preprocess_campbell``
     - real + planted
     - 0 % of 50; published 88 %
   * - Traveling waves
     - null
     - Latency smooth in space (SD 7 ms, over 15 mm); 8 × 8 grid, ``preprocess_campbell``
     - real + planted
     - 4 % of 50; published 92 %
   * - Traveling waves
     - planted
     - 2 m/s, scattered by 2 ms; 8 × 8 grid, ``preprocess_campbell``
     - real + planted
     - 98 % of 50; published 100 %; corrected 1.97 m/s, interval covers 69 %, caveat on 100 %
   * - Traveling waves
     - null
     - One zero-lag source; 3 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 0 % of 50; published 94 %
   * - Traveling waves
     - null
     - Shafts or rows with their own latency (SD 7 ms); 3 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 0 % of 50; published 76 %
   * - Traveling waves
     - planted
     - 2 m/s, scattered by 2 ms; 3 shafts of 8, ``preprocess_campbell``
     - real + planted
     - 48 % of 50; published 100 %; corrected 1.73 m/s, interval covers 88 %, caveat on 100 %
   * - Traveling waves
     - planted
     - 2 m/s, scattered by 2 ms; 8 shafts of 8, ``preprocess_campbell``, ``responses='sustained'``
     - real + planted
     - 82 % of 150; published 100 %; corrected 3.96 m/s, interval covers 51 %, caveat on 97 %
   * - Broadband
     - null
     - 4000 sham connections, at 5 / 1 / 0.1 %
     - real
     - 5.7 % / 1.3 % / 0.12 %
   * - Broadband
     - null
     - Tails of 0.3-3 mV, τ 5-50 ms, varying by 15 %; 10 trials, as recorded
     - real + planted
     - 0 % of 240; published 96 %; uncorrected p < 0.05 in 4 %
   * - Broadband
     - null
     - Tails, and a recorded artefact varying by 15 %; 10 trials, as recorded
     - real + planted
     - 0 % of 240; published 93 %; uncorrected p < 0.05 in 5 %
   * - Broadband
     - null
     - Tails, and a recorded artefact varying by 15 %; 10 trials, ``clean()``
     - real + planted
     - 0 % of 240; published 3 %; uncorrected p < 0.05 in 7 %
   * - Broadband
     - null
     - Tails, and the first 15 ms of recorded trials; 10 trials, as recorded
     - real + planted
     - 0 % of 240; published 93 %; uncorrected p < 0.05 in 6 %
   * - Broadband
     - null
     - Tails, and 500 µV of ringing in the band, with jitter; 10 trials, as recorded
     - real + planted
     - 0 % of 240; published 100 %; uncorrected p < 0.05 in 2 %
   * - Broadband
     - null
     - Tails, and 500 µV of ringing in the band, with jitter; 10 trials, ``clean()``
     - real + planted
     - 0 % of 240; published 100 %; uncorrected p < 0.05 in 5 %
   * - Broadband
     - null
     - The same in alternating polarity; 10 trials, as recorded
     - real + planted
     - 0 % of 240; published 100 %; uncorrected p < 0.05 in 4 %
   * - Broadband
     - null
     - Tails and ringing on rat theta; 10 trials, as recorded
     - real + planted
     - 0 % of 240; published 100 %; uncorrected p < 0.05 in 6 %
   * - Broadband
     - null
     - A sharp evoked peak that varies in size and latency; 10 trials, as recorded
     - real + planted
     - 0 % of 240; published 100 %; uncorrected p < 0.05 in 5 %
   * - Broadband
     - null
     - A 2 mV spike in one trial; 10 trials, as recorded
     - real + planted
     - 0 % of 240; published 0 %; uncorrected p < 0.05 in 0 %
   * - Broadband
     - planted
     - A burst of 2.5 times the background's amplitude; 10 trials, as recorded
     - real + planted
     - 99 % of 240; published 100 %; uncorrected p < 0.05 in 100 %
   * - Broadband
     - planted
     - That burst, with tails and ringing; 10 trials, as recorded
     - real + planted
     - 98 % of 240; published 100 %; uncorrected p < 0.05 in 100 %
   * - Broadband
     - planted
     - That burst, with tails and ringing; 10 trials, ``clean()``
     - real + planted
     - 98 % of 240; published 100 %; uncorrected p < 0.05 in 100 %
   * - Broadband
     - planted
     - The same on rat theta; 10 trials, as recorded
     - real + planted
     - 100 % of 240; published 100 %; uncorrected p < 0.05 in 100 %
   * - bpc
     - null
     - 12 silent sites given a curve; as recorded
     - real + planted
     - 0 % of 180; published 77 %
   * - bpc
     - null
     - 6 silent sites among 12 given a curve; ``clean()``
     - real + planted
     - 1 % of 90; published 3 %
   * - bpc
     - planted
     - The 6 that respond; ``clean()``
     - real + planted
     - 98 % of 90; published 100 %
   * - bpc
     - null
     - 6 artefacts' decays among 12 sites given a curve; ``clean()``
     - real + planted
     - 0 % of 90; published 0 %
   * - lag
     - null
     - Shape n1n2 against no response; ``clean()``
     - real + planted
     - 2 % of 96; published 3 %
   * - lag
     - null
     - Shape n1n2 against slow; ``clean()``
     - real + planted
     - 2 % of 96; published 100 %
   * - lag
     - null
     - Shape n1n2 against positive; ``clean()``
     - real + planted
     - 1 % of 96; published 90 %
   * - lag
     - null
     - Shape oscillation against inverted oscillation; ``clean()``
     - real + planted
     - 2 % of 96; published 100 %
   * - lag
     - null
     - Shape decay against decay; ``clean()``
     - real + planted
     - 0 % of 96; published 0 %
   * - lag
     - planted
     - Shape n1n2 against n1n2; ``clean()``
     - real + planted
     - 97 % of 96; published 100 %; interval covers 94 %
