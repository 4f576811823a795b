Broadband responses in shams
----------------------------

.. csv-table::
   :header-rows: 1

   Shams,p < 0.05 (%),p < 0.01 (%),p < 0.001 (%)
   4000,5.7,1.3,0.12

Broadband responses under artefacts
-----------------------------------

240 connections of ten trials. Decays are 0.3 to 3 mV, with time constants of 5 to 50
ms, and vary by 15 %. Ringing is 500 µV within the band, with jitter. Only a burst, of
2.5 times the background, is a true response.

.. csv-table::
   :header-rows: 1

   Scene,Cleaned,"Significant, default (%)","Significant, published (%)",Uncorrected p < 0.05 (%)
   Decay,no,0,96,4
   "Decay, recorded artefact",no,0,93,5
   "Decay, recorded artefact",yes,0,3,7
   "Decay, 15 ms of recorded trials",no,0,93,6
   "Decay, ringing",no,0,100,2
   "Decay, ringing",yes,0,100,5
   "Decay, ringing, alternating polarity",no,0,100,4
   "Decay, ringing, rat theta",no,0,100,6
   Sharp evoked peak that varies,no,0,100,5
   2 mV spike in one trial,no,0,0,0
   Burst,no,99,100,100
   "Burst, decay, ringing",no,98,100,100
   "Burst, decay, ringing",yes,98,100,100
   "Burst, decay, ringing, rat theta",no,100,100,100

Sites given a basis profile curve
---------------------------------

.. csv-table::
   :header-rows: 1

   Of twelve sites,Cleaned,Sites,"Significant, default (%)","Significant, published (%)"
   All silent,no,180,0,77
   Six silent,yes,90,1,3
   Six that respond,yes,90,98,100
   Six with a decay,yes,90,0,0

Assigning sites to curves
-------------------------

Ten simulated draws, with four sites for each shape and three silent ones.

.. csv-table::
   :header-rows: 1

   Shapes,"All right, default (%)","All right, published (%)"
   Three distinct,100,100
   "Three, two with a cosine of 0.7",90,50
   One,80,0

Lags between two shapes
-----------------------

96 cleaned connections. Only the last row has a true lag, of 20 ms.

.. csv-table::
   :header-rows: 1

   First,Second,"Significant, default (%)","Significant, published (%)",Coverage (%)
   n1n2,no response,2,3,–
   n1n2,slow,2,100,–
   n1n2,positive,1,90,–
   oscillation,inverted oscillation,2,100,–
   decay,decay,0,0,–
   n1n2,n1n2,97,100,94

A lag of 37 ms
--------------

500 draws of ten trials, and 1000 in the last row. The 1/f is simulated.

.. csv-table::
   :header-rows: 1

   Response,Size (SD),Background,Bias (ms),RMS error (ms),Coverage (%),Significant (%)
   slow,8,1/f,+0.07,2.15,93.4,100.0
   n1n2,8,1/f,+0.01,0.30,97.2,99.8
   slow,30,1/f,-0.03,0.53,95.0,100.0
   n1n2,8,rat,+0.00,0.38,96.4,100.0
   "slow, at one site only",8,1/f,–,–,–,2.7
