Edges on a ward
---------------

54 sites evoke nothing, and 18 have responses.

.. csv-table::
   :header-rows: 1

   Rule,Silent sites with an edge (%),Found (%),False edges (%)
   Default,0,100,0
   z-score of 6,98,100,21

Similarity beyond distance, in matrices
---------------------------------------

200 simulated pairs share only a fall-off with distance (1/d², exponential, step,
linear). 100 related pairs share a quarter of the remaining variance too; their coverage
is of their mean.

.. csv-table::
   :header-rows: 1

   Implant,Sites,"Significant, default (%)","Significant, published (%)","Coverage, default (%)","Coverage, published (%)",Related: found (%),Related: similarity,Related: coverage (%)
   8 shafts of 10,8,6,98,98,3,100,0.47,95
   4 shafts of 8,8,3,79,96,20,100,0.47,95
   12 shafts of 12 in both hemispheres,20,6,100,94,0,100,0.48,95
   an 8 × 8 grid,8,4,60,95,39,100,0.47,94
   "394 real grid, strip and depth contacts",8,4,100,95,0,100,0.48,93
   "8 shafts of 10, of unequal strength",8,1,81,99,16,100,0.47,98

Similarity beyond distance, from signals
----------------------------------------

40 implants. Responses fall with distance, rest has volume conduction and a common
reference, and both have the same unequal noise. Where they are related, each site
drives at rest the channels that respond to it.

.. csv-table::
   :header-rows: 1

   Measure,"Significant, default (%)","Significant, published (%)","Related: found, default (%)","Related: found, published (%)"
   coh,0,100,53,100
   correlation,3,85,57,100
   gc_time,3,0,53,70

Responses against lags at rest
------------------------------

.. csv-table::
   :header-rows: 1

   Responses,Draws,"Significant, default (%)","Significant, F test (%)"
   Cluster on shafts,100,2,41
   Favour short lags,25,100,100

Direction of evoked networks
----------------------------

60 draws, in which one region has twice the background of the other.

.. csv-table::
   :header-rows: 1

   One way (µV),Other way (µV),"Significant, default (%)","Significant, published (%)"
   300,300,0,100
   60,60,0,98
   200,300,98,65

Direction at rest
-----------------

60 draws of 19 s. Unconnected regions differ threefold in gain, and have a lag in the
mains; they may share a source without lag. A driven one gets half of the other, 12 ms
later.

.. csv-table::
   :header-rows: 1

   Regions,Measure,"Significant, default (%)","Significant, published (%)"
   Unconnected,gc_time,0,93
   Unconnected,gc,0,32
   Unconnected,pdc,0,100
   Unconnected,dtf,3,93
   Shared source,gc_time,0,88
   Shared source,gc,0,43
   Shared source,pdc,0,97
   Shared source,dtf,0,95
   Driven,gc_time,63,82
   Driven,gc,60,93
   Driven,pdc,25,70
   Driven,dtf,22,65

Marking spikes at rest
----------------------

110 blocks of 2 s and 8 channels. Each unmarked one gets a spike of 6 SD.

.. csv-table::
   :header-rows: 1

   Marked as recorded,Found,Planted
   15,95,95

Tests of direction
------------------

400 simulated matrices of two regions.

.. csv-table::
   :header-rows: 1

   Asymmetry (SD),Contacts' strength,Network,"Significant, default (%)","Significant, ANOVA (%)","Significant, t test (%)","Significant, omnibus (%)"
   0,alike,resting,0.7,4.0,3.3,4.0
   0,alike,evoked,0.5,3.0,4.3,3.0
   0,differs,resting,4.3,30.2,31.2,30.2
   0,differs,evoked,2.5,27.5,19.5,27.5
   0,differs,6 subjects,3.5,32.0,31.8,32.0
   1,alike,resting,99.0,100.0,100.0,100.0
   1,alike,evoked,79.2,99.0,78.5,99.0
   1,differs,resting,56.2,94.3,93.5,94.3
   1,differs,evoked,37.2,76.7,59.0,76.7
   1,differs,6 subjects,99.5,100.0,100.0,100.0

Plain similarity, and contrasts of two
--------------------------------------

Simulated matrices of 15 sites and 80 channels.

.. csv-table::
   :header-rows: 1

   Similarity,Channels' strength,"Significant, default (%)","Significant, ``p_sites`` (%)",Coverage (%),"Significant, contrast (%)","Significant, contrast by ``p_sites`` (%)"
   0,alike,3.5,3.5,97,3.5,4.0
   0,differs,3.5,17.7,96,3.5,23.0
   0.1,alike,96.0,96.0,–,61.0,64.5
   0.1,differs,64.0,86.5,–,24.0,59.0

Edges of a simulated network
----------------------------

.. csv-table::
   :header-rows: 1

   Planted,Found,Absent,False
   54,54,222,0

That network at rest
--------------------

.. csv-table::
   :header-rows: 1

   Measure,One-way links,Right direction,Similarity from sites,Similarity to sites
   gc_time,50,50,0.91,0.31
   gc,50,50,0.92,0.19
   pdc,50,50,0.98,0.22
   dtf,50,50,0.92,0.19

Resting measures against closed forms
-------------------------------------

Five minutes of a simulated VAR(3), in volts.

.. csv-table::
   :header-rows: 1

   Measure,Median error,Error if read backwards
   gc,0.0173,1.13
   "gc, novitskaya",0.0125,1.12
   gc_geweke,0.0173,1.13
   gc_pairwise,0.0262,1.13
   pdc,0.0017,0.82
   "pdc, novitskaya",0.0022,0.77
   dtf,0.0028,0.68
   "dtf, novitskaya",0.0037,0.67

Granger causality in time
-------------------------

.. csv-table::
   :header-rows: 1

   Reference,Largest value,Largest difference
   Closed form,0.40,2.8e-03
   "statsmodels, 20 real pairs",0.15,9.7e-07

BIC's model order against mne-connectivity
------------------------------------------

.. csv-table::
   :header-rows: 1

   Groups of 4 real channels,Equal
   22,22

Epochs beyond the 5 % threshold
-------------------------------

Channels are made related by adding half of one to the others.

.. csv-table::
   :header-rows: 1

   Measure,Unrelated epochs (%),Related epochs (%)
   correlation_share,6.0,60
   xcorr_share,5.2,41
   coh_share,5.1,25

Tractography
------------

Two simulated bundles that cross, and an arch.

.. csv-table::
   :header-rows: 1

   Phantom,Largest error in length (%),Fewest streamlines along a bundle,Most elsewhere
   "2 mm voxels, 32 directions, SNR 30",3.9,222,13
   "tilted, oblong voxels, 64 directions, SNR 15",3.1,356,2
