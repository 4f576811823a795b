.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - Scores against raters
     - null
     - 95 % intervals that hold the truth, of 1000: 5 sites of about 10 connections, with an SD of 0 in log odds
     - simulated
     - common share 100 %, near-certain share 100 %, latency error 95 %, bias 100 %
   * - Scores against raters
     - planted
     - 95 % intervals that hold the truth, of 1000: 5 sites of about 10 connections, with an SD of 1.5 in log odds
     - simulated
     - common share 95 %, near-certain share 100 %, latency error 95 %, bias 96 %
   * - Scores against raters
     - null
     - 95 % intervals that hold the truth, of 1000: 10 sites of about 20 connections, with an SD of 0 in log odds
     - simulated
     - common share 99 %, near-certain share 100 %, latency error 95 %, bias 99 %
   * - Scores against raters
     - planted
     - 95 % intervals that hold the truth, of 1000: 10 sites of about 20 connections, with an SD of 1.5 in log odds
     - simulated
     - common share 93 %, near-certain share 93 %, latency error 93 %, bias 93 %
   * - Scores against raters
     - null
     - 95 % intervals that hold the truth, of 1000: 30 sites of about 3 connections, with an SD of 0 in log odds
     - simulated
     - common share 97 %, near-certain share 99 %, latency error 92 %, bias 97 %
   * - Scores against raters
     - planted
     - 95 % intervals that hold the truth, of 1000: 30 sites of about 3 connections, with an SD of 1.5 in log odds
     - simulated
     - common share 95 %, near-certain share 98 %, latency error 94 %, bias 93 %
   * - Scores against raters
     - null
     - 95 % intervals that hold the truth, of 1000: 60 sites of about 40 connections, with an SD of 0 in log odds
     - simulated
     - common share 96 %, near-certain share 96 %, latency error 96 %, bias 96 %
   * - Scores against raters
     - planted
     - 95 % intervals that hold the truth, of 1000: 60 sites of about 40 connections, with an SD of 1.5 in log odds
     - simulated
     - common share 96 %, near-certain share 93 %, latency error 93 %, bias 94 %
