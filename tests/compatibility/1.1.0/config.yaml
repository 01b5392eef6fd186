version: 1
reports:
  - {id: 0, type: periodic, quantity: cri-RI-PMI-CQI, periodicity: 40, offset: 9, codebook: {type: typeI-SinglePanel, n1: 2, n2: 1}}
  - {id: 1, carrier: 1, type: semiPersistentOnPUCCH, quantity: ssb-Index-RSRP, resources: 8, reported_rs: 2}
  - id: 2
    type: aperiodic
    quantity: cri-RI-LI-PMI-CQI
    ranks: [1, 2]
    cqi_format: subband
    pmi_format: subband
    cqi_table: 2
    subband_cqi_bits: 4
    bwp_start: 3
    bwp_size: 24
    subband_size: 8
    reporting_band: "1011"
    codebook: {type: typeI-MultiPanel, ng: 2, n1: 2, n2: 1, mode: 2, subset_restriction: "11111111"}
  - {id: 3, type: semiPersistentOnPUSCH, quantity: cri-RI-PMI-CQI, ports: 4, bwp_size: 24, codebook: {type: typeII-PortSelection, beams: 2, psk: 8, subband_amplitude: true, sampling_size: 1}}
  - {id: 4, type: aperiodic, quantity: cri-RI-PMI-CQI, ranks: [1, 2], bwp_size: 24, subband_size: 8, codebook: {type: typeII-r16, n1: 2, n2: 1, param_combination: 2, r: 1}}
  - {id: 5, type: aperiodic, quantity: cri-RI-PMI-CQI, ports: 4, ranks: [1], bwp_size: 24, subband_size: 8, codebook: {type: typeII-PortSelection-r17, param_combination: 8, n: 4}}
ues:
  - {cell: 1, rnti: 0x4601, reports: [{id: 0, type: periodic, quantity: cri-RI-PMI-CQI}]}
