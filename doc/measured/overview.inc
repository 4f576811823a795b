.. list-table::
   :header-rows: 1
   :widths: 45 55

   * - Question
     - Measured
   * - Does CRP equal its authors' MATLAB function?
     - To 9e-14, on real trials
   * - How often is real background called a response, at 5 %?
     - 4.42 %, after cleaning
   * - What is found despite all four nuisances?
     - 99.8 % of the responses, and 90.8 % are accepted; 0 % are false. ERDetect: 92.4 %; 33.2 % false
   * - Are their latencies right?
     - 100 % are within 3 ms
   * - And if the amplifier saturates too?
     - 91 % are found and 78.1 % accepted; 0.19 % are false
   * - Are a real recording's decays kept out?
     - 0 of 12 (model-labelled) are accepted, and 55 others
