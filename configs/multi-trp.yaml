# Release 17 multi-TRP: a joint CSI for the better pair of resources, and one single CSI.
reports:
  - id: 0
    type: aperiodic
    quantity: cri-RI-PMI-CQI
    resources: 4
    pmi_format: subband
    bwp_size: 106
    subband_size: 16
    ranks: [1, 2, 3, 4]       # of the single CSI
    codebook:                 # TRP 1's, and TRP 2's unless there is a codebook2
      type: typeI-SinglePanel
      n1: 4
      n2: 1
    multi_trp:
      mode: 1
      single_trp: 1
      group1: 2               # resources 0 and 1 are TRP 1's
      pairs: [[0, 2], [1, 3]]
      shared_cmr: true        # a single CSI may be for a resource of a pair
