# Release 18 energy saving: CSI for all 8 ports, for 4 of them, and for 3 dB less power.
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    pmi_format: subband
    bwp_size: 106
    subband_size: 16
    codebook: {type: typeI-SinglePanel, n1: 4, n2: 1}
    sub_configs:
      - id: 0
      - id: 1
        port_subset: "11001100" # port 0 leftmost
        codebook: {type: typeI-SinglePanel, n1: 2, n2: 1}
      - id: 2
        power_offset: 3
