# RFC 8660 appendix A.1. Every next hop is under `neighbors`, so there are labelled frames and no
# tunnels. The ports are in TC mode only so that tcpdump can show the frames.
srgb: 1000-5000
srlb: 9000-9999
nodes:
  R1:
    interfaces:
      - {name: to-R0, role: edge, mode: tc}
      - {name: to-R2, role: core, mode: tc}
    neighbors: {10.0.12.2: R2}
    prefixes:
      - {prefix: 192.0.2.1/32, index: 1}
  R2:
    interfaces:
      - {name: to-R1, role: core, mode: tc}
      - {name: north, role: core, mode: tc}
      - {name: east, role: core, mode: tc}
      - {name: to-R4, role: core, mode: tc}
      - {name: to-R5, role: core, mode: tc}
    neighbors: {10.0.12.1: R1, 10.0.21.2: R3, 10.0.22.2: R3, 10.0.24.2: R4, 10.0.25.2: R5}
    prefixes:
      - {prefix: 192.0.2.2/32, index: 2}
    adjacencies:
      - {label: 9001, via: 10.0.21.2, dev: north}
      - {label: 9002, via: 10.0.22.2, dev: east}
      - {label: 9004, via: 10.0.24.2, dev: to-R4}
      - {label: 9005, via: 10.0.12.1, dev: to-R1}
  R3:
    interfaces:
      - {name: north, role: core, mode: tc}
      - {name: east, role: core, mode: tc}
      - {name: to-R4, role: core, mode: tc}
      - {name: to-R5, role: core, mode: tc}
      - {name: to-R8, role: core, mode: tc}
    neighbors: {10.0.21.1: R2, 10.0.22.1: R2, 10.0.34.2: R4, 10.0.35.2: R5, 10.0.38.2: R8}
    prefixes:
      - {prefix: 192.0.2.3/32, index: 3}
  R4:
    interfaces:
      - {name: to-R2, role: core, mode: tc}
      - {name: to-R3, role: core, mode: tc}
    neighbors: {10.0.24.1: R2, 10.0.34.1: R3}
    prefixes:
      - {prefix: 192.0.2.4/32, index: 4}
      - {prefix: 198.51.100.9/32, index: 1009}
  R5:
    interfaces:
      - {name: to-R2, role: core, mode: tc}
      - {name: to-R3, role: core, mode: tc}
    neighbors: {10.0.25.1: R2, 10.0.35.1: R3}
    prefixes:
      - {prefix: 198.51.100.9/32, index: 1009}
  R8:
    interfaces:
      - {name: to-R3, role: core, mode: tc}
    neighbors: {10.0.38.1: R3}
    prefixes:
      - {prefix: 192.0.2.8/32, index: 8}
