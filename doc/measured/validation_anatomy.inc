.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - Template labels
     - real data
     - Surface contacts of ds004080, by fsaverage position: the same Destrieux label as from the patient's MRI
     - real
     - 76 % of 390 contacts (72 % to 88 % in 5 patients); the same lobe for 94 %
   * - Template labels
     - real data
     - Depth contacts in grey matter of ds004696, with ACPC positions taken for MNI152: the voxel's label
     - real
     - 31 % of 343 contacts (26 % to 36 % in 3 patients); the same lobe for 49 %
   * - Template labels
     - real data
     - Depth contacts in grey matter of ds004696, with ACPC positions taken for MNI152: nearest grey
     - real
     - 51 % of 343 contacts (45 % to 59 % in 3 patients); the same lobe for 80 %
   * - Template labels
     - real data
     - One patient's surface contacts in grey matter, moved by ``talairach.xfm``: nearest grey
     - real
     - 58 % of 320 contacts
   * - Template labels
     - real data
     - One patient's depth contacts in grey matter, moved by ``talairach.xfm``: nearest grey
     - real
     - 57 % of 44 contacts
