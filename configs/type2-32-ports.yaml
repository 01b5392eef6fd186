# Release 15 Type II on 32 ports, at its finest. Part 2 has up to 927 bits.
reports:
  - id: 0
    type: aperiodic           # Type II is never periodic
    quantity: cri-RI-PMI-CQI
    cqi_format: subband
    pmi_format: subband
    cqi_table: 2
    bwp_size: 273
    subband_size: 16          # 18 subbands
    codebook:
      type: typeII
      n1: 4
      n2: 4
      beams: 4                # L
      psk: 8                  # phaseAlphabetSize
      subband_amplitude: true
