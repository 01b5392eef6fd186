version: 1
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    cqi_table: 1
    mcs_table: 2
    pmi_format: subband
    bwp_size: 24
    subband_size: 8
    codebook: {type: typeII, n1: 4, n2: 1, beams: 2, psk: 8}
