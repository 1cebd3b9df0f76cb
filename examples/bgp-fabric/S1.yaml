# A spine. Both are in one AS, so no path leads from one through a leaf to the other.
nodes:
  S1:
    srgb: 31000-31999
    interfaces:
      - {name: to-L1, role: core}
      - {name: to-L2, role: core}
      - {name: to-L3, role: core}
    bgp:
      asn: 65100
      router-id: 192.0.2.101
      peers:
        - {address: 10.0.11.2, asn: 65001, sr-domain: true}
        - {address: 10.0.12.2, asn: 65002, sr-domain: true}
        - {address: 10.0.13.2, asn: 65003, sr-domain: true}
