A template's labels against the patient's
-----------------------------------------

Contacts in grey matter are labelled from a Destrieux volume in MNI152, and compared
with the labels from each patient's MRI. The positions of ds004080 were registered to
fsaverage by the cortical surface; those of ds004696 are in ACPC space, taken for
MNI152; those of MNE's sample are moved by ``talairach.xfm``.

.. csv-table::
   :header-rows: 1

   Contacts,Column,Patients,Number,Same label (%),Worst patient (%),Best patient (%),Same lobe (%)
   "Surface, ds004080",``label``,5,390,76,72,88,94
   "Depth, ds004696",``label``,3,343,31,26,36,49
   "Depth, ds004696",``grey_label``,3,343,51,45,59,80
   "Surface, MNE's sample",``grey_label``,1,320,58,58,58,93
   "Depth, MNE's sample",``grey_label``,1,44,57,57,57,95
