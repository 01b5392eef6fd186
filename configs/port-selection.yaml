# Port selection, for beamformed CSI-RS: one report of each release. `ports` replaces the panel.
reports:
  - &common
    id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    ports: 16
    pmi_format: subband
    bwp_size: 106
    subband_size: 8
    codebook: {type: typeII-PortSelection, beams: 4, psk: 8, sampling_size: 2}
  - <<: *common
    id: 1
    codebook: {type: typeII-PortSelection-r16, param_combination: 4, sampling_size: 2}
  - <<: *common
    id: 2
    codebook: {type: typeII-PortSelection-r17, param_combination: 6, n: 4}
