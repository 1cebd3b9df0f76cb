# An edge router. It knows only the reflector: far endpoints and labels come by BGP.
nodes:
  A:
    srgb: 21000-21999
    endpoint: 192.0.2.1
    interfaces:
      - {name: to-core, role: core}
      - {name: to-h1, role: edge}
    prefixes:
      - {prefix: 10.0.1.0/24, index: 41, php: false}
      - {prefix: "fd00:1::/64", index: 61, php: false}
    bgp:
      asn: 65000
      originate: [10.0.1.0/24, "fd00:1::/64"]
      peers:
        - {address: 192.0.2.100, asn: 65000, source: 192.0.2.1}
