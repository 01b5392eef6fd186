# Reports for every UE, and a UE that has its own.
version: 1
reports:
  - {id: 0, type: periodic, quantity: cri-RI-PMI-CQI}   # one port: a CQI alone
ues:
  - cell: 1
    rnti: 0x4601
    reports:
      - {id: 0, type: periodic, quantity: cri-RI-PMI-CQI, ports: 2, codebook: {type: typeI-SinglePanel}}
