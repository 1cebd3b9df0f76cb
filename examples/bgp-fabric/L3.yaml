# A leaf states its own SIDs, and learns all others from the spines.
nodes:
  L3:
    srgb: 23000-23999
    interfaces:
      - {name: to-S1, role: core}
      - {name: to-S2, role: core}
      - {name: to-h3, role: edge}
    prefixes:
      - {prefix: 10.0.3.0/24, index: 43}
      - {prefix: "fd00:3::/64", index: 63}
    bgp:
      asn: 65003
      router-id: 192.0.2.3
      originate: [10.0.3.0/24, "fd00:3::/64"]
      peers:
        - {address: 10.0.13.1, asn: 65100, sr-domain: true}
        - {address: 10.0.23.1, asn: 65100, sr-domain: true}
