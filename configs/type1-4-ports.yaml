# The commonest report: 4 ports, Type I, wideband, on PUCCH. It has 11 bits, in one part.
#   nrcsi explain --config configs/type1-4-ports.yaml 11010111100
reports:
  - id: 0                     # reportConfigId
    type: periodic
    quantity: cri-RI-PMI-CQI
    codebook:
      type: typeI-SinglePanel
      n1: 2                   # a row of 2 cross-polarized elements, so 4 ports
      n2: 1
