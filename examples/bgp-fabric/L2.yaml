# A leaf states its own SIDs, and learns all others from the spines.
nodes:
  L2:
    srgb: 22000-22999
    interfaces:
      - {name: to-S1, role: core}
      - {name: to-S2, role: core}
      - {name: to-h2, role: edge}
    prefixes:
      - {prefix: 10.0.2.0/24, index: 42}
      - {prefix: "fd00:2::/64", index: 62}
    bgp:
      asn: 65002
      router-id: 192.0.2.2
      originate: [10.0.2.0/24, "fd00:2::/64"]
      peers:
        - {address: 10.0.12.1, asn: 65100, sr-domain: true}
        - {address: 10.0.22.1, asn: 65100, sr-domain: true}
