# A small Type II report, which docs/csi.md takes apart bit by bit.
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    ranks: [1, 2]
    pmi_format: subband
    bwp_size: 24              # three subbands of 8 PRBs
    subband_size: 8
    codebook:
      type: typeII
      n1: 4                   # a row of 4 cross-polarized elements, so 8 ports
      n2: 1
      beams: 2                # L
      psk: 8
