# Release 18 coherent joint transmission from up to four TRPs of 32 ports.
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 4
    bwp_size: 273
    subband_size: 16
    codebook:
      type: typeII-CJT-r18
      n1: 4
      n2: 4
      param_combination: 4
      spatial_combinations: [3, 4] # the UE picks L = 2, 2, 4, 4 or L = 4 everywhere
