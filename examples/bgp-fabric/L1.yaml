# A leaf states its own SIDs, and learns all others from the spines.
nodes:
  L1:
    srgb: 21000-21999
    interfaces:
      - {name: to-S1, role: core}
      - {name: to-S2, role: core}
      - {name: to-h1, role: edge}
    prefixes:
      - {prefix: 10.0.1.0/24, index: 41}
      - {prefix: "fd00:1::/64", index: 61}
    bgp:
      asn: 65001
      router-id: 192.0.2.1
      originate: [10.0.1.0/24, "fd00:1::/64"]
      peers:
        - {address: 10.0.11.1, asn: 65100, sr-domain: true}
        - {address: 10.0.21.1, asn: 65100, sr-domain: true}
