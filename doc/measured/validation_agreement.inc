Intervals of scores against raters
----------------------------------

1000 simulated draws.

.. csv-table::
   :header-rows: 1

   Sites,Connections each,SD of log odds,"Coverage, share of 0.8 (%)","Coverage, share of 0.97 (%)","Coverage, latency error (%)","Coverage, bias (%)"
   5,10,0,100,100,95,100
   5,10,1.5,95,100,95,96
   10,20,0,99,100,95,99
   10,20,1.5,93,93,93,93
   30,3,0,97,99,92,97
   30,3,1.5,95,98,94,93
   60,40,0,96,96,96,96
   60,40,1.5,96,93,93,94
