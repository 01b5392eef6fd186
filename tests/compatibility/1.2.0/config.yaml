version: 1
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 4
    pmi_format: subband
    bwp_size: 106
    subband_size: 16
    ranks: [1, 2, 3, 4]
    codebook:
      type: typeI-SinglePanel
      n1: 4
      n2: 1
    multi_trp:
      mode: 1
      single_trp: 1
      group1: 2
      pairs: [[0, 2], [1, 3]]
      shared_cmr: true
  - id: 1
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    pmi_format: subband
    bwp_size: 106
    subband_size: 16
    codebook: {type: typeI-SinglePanel, n1: 4, n2: 1}
    sub_configs:
      - id: 0
      - id: 1
        port_subset: "11001100"
        codebook: {type: typeI-SinglePanel, n1: 2, n2: 1}
      - id: 2
        power_offset: 3
  - id: 2
    type: periodic
    quantity: cri-RSRP
    resources: 8
    resources2: 16
    beam_groups: 2
  - id: 3
    type: periodic
    quantity: ssb-Index-RSRP-Index
    resources: 8
    reported_rs: 2
