# Release 18 predicted PMI: precoders for four intervals of time.
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    bwp_size: 273
    subband_size: 16
    codebook:
      type: typeII-Doppler-r18
      n1: 4
      n2: 4
      param_combination: 5
      n4: 4
