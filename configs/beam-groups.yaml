# Release 17 beam reports.
reports:
  - id: 0                     # two groups of beams that the UE can receive at once
    type: periodic
    quantity: cri-RSRP
    resources: 8
    resources2: 16
    beam_groups: 2
  - id: 1                     # each beam with the capability of the panel that it came in on
    type: periodic
    quantity: ssb-Index-RSRP-Index
    resources: 8
    reported_rs: 2
