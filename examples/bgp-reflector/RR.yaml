# The reflector passes labels, next hops and tunnel endpoints on unchanged, and carries no traffic.
nodes:
  RR:
    endpoint: 192.0.2.100
    interfaces:
      - {name: to-core, role: core}
    bgp:
      asn: 65000
      peers:
        - {address: 192.0.2.1, asn: 65000, passive: true, route-reflector-client: true}
        - {address: 192.0.2.2, asn: 65000, passive: true, route-reflector-client: true}
