.. list-table::
   :header-rows: 1
   :widths: 18 10 36 11 25

   * - Method
     - Test
     - What
     - Data
     - Measured
   * - decode_signatures
     - null
     - p ≤ 0.05; 200 cohorts of 8 subjects with 10 + 10 contacts; each shaft has a shape of its own
     - real + planted
     - default 5.0%, paper's 35.0%; a subject 2.4%, paper's 24.1%
   * - decode_signatures
     - null
     - p ≤ 0.05; 200 cohorts of 4 subjects with 16 + 4 contacts; each shaft has a shape of its own
     - real + planted
     - default 3.0%, paper's 11.0%; a subject 3.0%, paper's 21.4%
   * - decode_signatures
     - null
     - p ≤ 0.05; 200 cohorts of 8 subjects with 10 + 10 contacts; one shape, with each shaft's own polarity
     - real + planted
     - default 4.5%, paper's 33.5%; a subject 2.2%, paper's 20.6%
   * - decode_signatures
     - planted
     - p ≤ 0.05; 50 cohorts of 8 subjects with 10 + 10 contacts; two shapes, plus half as much of each shaft's own
     - real + planted
     - default 100.0%, paper's 100.0%; a subject 98.8%, paper's 98.8%
   * - decode_signatures
     - planted
     - p ≤ 0.05; 50 cohorts of 4 subjects with 16 + 4 contacts; two shapes, plus half as much of each shaft's own
     - real + planted
     - default 100.0%, paper's 100.0%; a subject 97.5%, paper's 97.5%
   * - fit_mixed_model
     - null
     - interaction in CRP's r_squared with ``(1 | subject)``, p ≤ 0.05; 200 cohorts of 8 subjects whose pathways, sites and channels differ
     - real + planted
     - robust_p 4.0%, p_value 39.0%
   * - fit_mixed_model
     - null
     - interaction in CRP's r_squared with ``(a * b || subject)``, p ≤ 0.05; 200 cohorts of 8 subjects whose pathways, sites and channels differ
     - real + planted
     - robust_p 3.5%, p_value 4.5%
   * - fit_mixed_model
     - planted
     - interaction in CRP's r_squared with ``(a * b || subject)``, p ≤ 0.05; 30 cohorts of 8 subjects whose pathways, sites and channels differ
     - real + planted
     - robust_p 100.0%, p_value 100.0%
