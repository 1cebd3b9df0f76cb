# An edge router. It knows only the reflector: far endpoints and labels come by BGP.
nodes:
  B:
    srgb: 22000-22999
    endpoint: 192.0.2.2
    interfaces:
      - {name: to-core, role: core}
      - {name: to-h2, role: edge}
    prefixes:
      - {prefix: 10.0.2.0/24, index: 42, php: false}
      - {prefix: "fd00:2::/64", index: 62, php: false}
    bgp:
      asn: 65000
      originate: [10.0.2.0/24, "fd00:2::/64"]
      peers:
        - {address: 192.0.2.100, asn: 65000, source: 192.0.2.2}
