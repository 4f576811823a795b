Decoding against a scikit-learn loop
------------------------------------

.. csv-table::
   :header-rows: 1

   Predictions,Equal
   160,160

Decoding independent waveforms
------------------------------

Simulated; eight subjects with 20 waveforms each.

.. csv-table::
   :header-rows: 1

   Signature (SD),Cohorts,Accuracy (%),Significant (%)
   4,50,99.9,100.0
   0.5,50,64.2,92.0
   0,400,50.4,4.0

Single subjects without a signature
-----------------------------------

Simulated.

.. csv-table::
   :header-rows: 1

   Other subjects,Test,Subjects,Significant (%)
   Have none,held_out,3200,1.3
   Have one,held_out,300,1.3
   Have one,joint,300,24.0

Mean waveforms of a region
--------------------------

Simulated; eight subjects that differ.

.. csv-table::
   :header-rows: 1

   Mean over,Coverage (%)
   subjects,94.4
   connections,57.4

Mixed models against R's lmerTest
---------------------------------

.. csv-table::
   :header-rows: 1

   Formula,Largest error of F (%),Largest error of df (%)
   ``y ~ a*c + (1|subject)``,0.000,0.000
   ``y ~ a*c + (a+c+ac||subject)``,0.001,0.001
   ``y ~ a*c + (a+c+ac|subject)``,0.010,0.017

F tests of mixed models
-----------------------

Simulated; eight subjects whose slopes differ.

.. csv-table::
   :header-rows: 1

   Effect (SD),Random effects,Draws,Significant (%)
   0,Slopes,600,8.0
   0,Intercepts only,600,32.5
   1,Slopes,100,100.0

Comparing mixed models
----------------------

The same simulation.

.. csv-table::
   :header-rows: 1

   Added term,Draws,"Significant, simulated (%)","Significant, asymptotic (%)"
   Absent slope,300,6.3,2.7
   Absent fixed effect,300,6.3,8.7
   Slope of 0.6 SD,50,78.0,72.0
