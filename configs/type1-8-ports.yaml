# 8 ports, with the three reports that a UE commonly has at once.
reports:
  # Wideband CSI every 40 slots. Replay goes by periodicity and offset to tell it from report 1.
  - id: 0
    type: periodic
    periodicity: 40
    offset: 9
    quantity: cri-RI-PMI-CQI
    resources: 2              # two CSI-RS beams, so a CRI of 1 bit
    ranks: [1, 2, 3, 4]
    cqi_table: 2              # up to 256QAM
    bwp_size: 273
    codebook: &panel
      type: typeI-SinglePanel
      n1: 4
      n2: 1

  # The two best of 8 SSBs.
  - id: 1
    type: periodic
    periodicity: 80
    offset: 19
    quantity: ssb-Index-RSRP
    resources: 8
    reported_rs: 2

  # Subband CSI on request, in two parts. The UE may omit the end of Part 2.
  - id: 2
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    ranks: [1, 2, 3, 4]
    cqi_table: 2
    cqi_format: subband
    pmi_format: subband
    bwp_size: 273             # 100 MHz at 30 kHz
    subband_size: 32
    codebook: *panel
