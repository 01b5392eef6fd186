# Release 16 enhanced Type II on 32 ports: up to rank 4, in fewer bits than Type II takes for rank 2.
reports:
  - id: 0
    type: aperiodic           # on PUSCH only
    quantity: cri-RI-PMI-CQI
    cqi_format: subband
    cqi_table: 2
    bwp_size: 273
    subband_size: 16
    codebook:
      type: typeII-r16
      n1: 4
      n2: 4
      param_combination: 6    # L = 4, beta = 1/2; 9 taps at ranks 1-2 and 5 at ranks 3-4
      r: 1                    # precoders per subband
