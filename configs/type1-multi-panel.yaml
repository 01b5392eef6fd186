# Two panels of 8 ports each, with a subset restriction.
reports:
  - id: 0
    type: semiPersistentOnPUSCH
    quantity: cri-RI-LI-PMI-CQI
    pmi_format: subband
    bwp_start: 10             # from common PRB 0, so the first subband is short
    bwp_size: 106
    subband_size: 16
    codebook:
      type: typeI-MultiPanel
      ng: 2
      n1: 4
      n2: 1
      mode: 2
      subset_restriction: "1111110000111111"   # as RRC writes it: beams 6 to 9 are forbidden
