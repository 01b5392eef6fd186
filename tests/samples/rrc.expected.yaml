version: 1
reports:
  - id: 0
    type: periodic
    quantity: cri-RI-PMI-CQI
    resources: 2
    ports: 4
    ranks: [1, 2, 4]
    cqi_table: 2
    bwp_start: 10
    bwp_size: 106
    codebook:
      type: typeI-SinglePanel
      n1: 2
      n2: 1
      mode: 2
      subset_restriction: "01111100"
    periodicity: 20
    offset: 3
  - id: 1
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 1
    ports: 16
    ranks: [1, 2]
    cqi_format: subband
    pmi_format: subband
    cqi_table: 2
    bwp_start: 10
    bwp_size: 106
    subband_size: 8
    reporting_band: "01111111111101"
    codebook:
      type: typeI-MultiPanel
      n1: 4
      n2: 1
      ng: 2
      mode: 1
  - id: 2
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 1
    ports: 8
    ranks: [2]
    cqi_format: subband
    pmi_format: subband
    cqi_table: 2
    bwp_start: 10
    bwp_size: 106
    subband_size: 16
    codebook:
      type: typeII
      n1: 2
      n2: 2
      beams: 3
      psk: 8
      subband_amplitude: true
      subset_restriction: "0000000010111100100111111111111111111111110"
  - id: 3
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 1
    ports: 8
    ranks: [1, 2]
    cqi_table: 2
    bwp_start: 10
    bwp_size: 106
    codebook:
      type: typeII-PortSelection
      beams: 2
      psk: 4
      subband_amplitude: false
      sampling_size: 2
  - id: 4
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 1
    ports: 16
    ranks: [1, 2, 3]
    cqi_format: subband
    pmi_format: subband
    cqi_table: 2
    subband_cqi_bits: 4
    bwp_start: 10
    bwp_size: 106
    subband_size: 8
    codebook:
      type: typeII-r16
      n1: 4
      n2: 2
      param_combination: 5
      r: 2
  - id: 5
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 1
    ports: 16
    ranks: [1, 2, 3, 4]
    cqi_table: 2
    bwp_start: 10
    bwp_size: 106
    subband_size: 8
    codebook:
      type: typeII-PortSelection-r16
      sampling_size: 3
      param_combination: 3
      r: 1
  - id: 6
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 1
    ports: 16
    ranks: [1]
    cqi_table: 2
    bwp_start: 10
    bwp_size: 106
    subband_size: 8
    codebook:
      type: typeII-PortSelection-r17
      param_combination: 6
      n: 4
  - id: 7
    type: periodic
    quantity: ssb-Index-RSRP
    resources: 6
    reported_rs: 2
    periodicity: 20
    offset: 13
  - id: 8
    type: aperiodic
    quantity: cri-SINR
    resources: 1
    reported_rs: 1
  - id: 9
    type: aperiodic
    quantity: cri-RI-CQI
    resources: 2
    ports: 4
    ranks: [1, 4]
    cqi_table: 2
    bwp_start: 10
    bwp_size: 106
