.. list-table::
   :header-rows: 1
   :widths: 45 55

   * - Question
     - Measured
   * - Does CRP equal its authors' MATLAB function?
     - To 9e-14, on real trials
   * - How often is real background called a response, at 5 %?
     - 1.53 %, after cleaning
   * - What is found despite all four nuisances?
     - 100 % of the responses, and 100 % are accepted; 0.17 % are false. ERDetect: 92.4 %; 33.2 % false
   * - Are their latencies right?
     - 99.3 % are within 3 ms
   * - And if the amplifier saturates too?
     - 99.7 % are found and 99.7 % accepted; 1.71 % are false
   * - Are a real recording's decays kept out?
     - 0 of 12 (model-labelled) are accepted, and 54 others
