# Release 19 enhanced Type II on 128 ports.
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    bwp_size: 273
    subband_size: 16
    codebook:
      type: eTypeII-r19
      n1: 16
      n2: 4
      param_combination: 6
