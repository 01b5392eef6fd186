# Release 19 Type I on 128 ports, which four CSI-RS resources carry.
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    pmi_format: subband
    bwp_size: 273
    subband_size: 16
    ranks: [1, 2, 3, 4]
    codebook:
      type: typeI-SinglePanel-r19
      n1: 16
      n2: 4
      mode: 1                 # A
