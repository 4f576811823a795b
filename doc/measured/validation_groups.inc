Decoding when contacts share a shaft
------------------------------------

Each subject has one shaft of each class. Only the last two rows have a signature, to
which each shaft adds half as much of its own shape.

.. csv-table::
   :header-rows: 1

   Shafts,Subjects,Contacts,Cohorts,"Significant, default (%)","Significant, published (%)","Significant, per subject (%)","Significant, per subject as published (%)"
   Own shape,8,10 + 10,200,5.0,35.0,2.4,24.1
   Own shape,4,16 + 4,200,3.0,11.0,3.0,21.4
   Own polarity,8,10 + 10,200,4.5,33.5,2.2,20.6
   Signature,8,10 + 10,50,100.0,100.0,98.8,98.8
   Signature,4,16 + 4,50,100.0,100.0,97.5,97.5

Mixed models of CRP's explained variance
----------------------------------------

Eight subjects whose pathways, sites and channels differ.

.. csv-table::
   :header-rows: 1

   Interaction,Random effects,Cohorts,"Significant, ``robust_p`` (%)","Significant, ``p_value`` (%)"
   None,``(1 | subject)``,200,4.0,39.0
   None,``(a * b || subject)``,200,3.5,4.5
   Planted,``(a * b || subject)``,30,100.0,100.0
