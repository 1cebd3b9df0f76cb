# RFC 8663 figure 4. Without penultimate hop popping, each label stays on the stack until its owner
# pops it.
#
# Every node has its own SRGB, so a label shows who will read it: 27008 is H's SID as G knows it.
nodes:
  A:
    srgb: 21000-21999
    endpoint: 192.0.2.1
    interfaces:
      - {name: to-src, role: edge, mode: xdp}
      - {name: to-B, role: core, mode: xdp}
    prefixes:
      - {prefix: 192.0.2.1/32, index: 1, php: false}
    policies:
      - {endpoint: H, color: 100, segments: [E, G, H]}
    routes:
      - {prefix: 10.0.2.0/24, via: H, color: 100}
      - {prefix: "fd00:2::/64", via: H, color: 100}
  E:
    srgb: 25000-25999
    endpoint: 192.0.2.5
    interfaces:
      - {name: to-B, role: core, mode: xdp}
      - {name: to-F, role: core, mode: xdp}
    prefixes:
      - {prefix: 192.0.2.5/32, index: 5, php: false}
  G:
    srgb: 27000-27999
    endpoint: 192.0.2.7
    interfaces:
      - {name: to-F, role: core, mode: xdp}
      - {name: to-D, role: core, mode: xdp}
    prefixes:
      - {prefix: 192.0.2.7/32, index: 7, php: false}
  H:
    srgb: 28000-28999
    endpoint: 192.0.2.8
    interfaces:
      - {name: to-D, role: core, mode: xdp}
      - {name: to-dst, role: edge, mode: xdp}
    prefixes:
      - {prefix: 192.0.2.8/32, index: 8, php: false}
    policies:
      - {endpoint: A, color: 100, segments: [G, E, A]}
    routes:
      - {prefix: 10.0.1.0/24, via: A, color: 100}
      - {prefix: "fd00:1::/64", via: A, color: 100}
