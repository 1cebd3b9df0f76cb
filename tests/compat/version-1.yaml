# Every key of version 1. Frozen: each later release must read this very file to the same effect.
version: 1
srgb: [16000-16999, 18000-18999]
srlb: 14000-14999
ttl-propagate: false
tunnel: {port: 7000, checksum: always, accept-from: [198.18.0.0/15], dscp: tc}
instances:
  ospf: {id: 1, distance: 110}
  isis: {id: 2, distance: 115}
mappings:
  - {prefix: 198.51.100.0/32, index: 100, range: 4}
nodes:
  A:
    endpoint: [192.0.2.1, "2001:db8::1"]
    tunnel: {prefer: true, dtls: true, flow-label: 77, ttl: copy, mtu: 1400}
    steer-host: false
    interfaces:
      - {name: eth0, role: core, mode: xdp}
      - {name: eth1, role: core}
      - {name: eth2, role: edge, mode: tc, color: 100}
    neighbors: {10.0.1.2: B, 10.0.2.2: C}
    tables:
      - {topology: 2, algorithm: 128, table: 77}
    prefixes:
      - {prefix: 192.0.2.1/32, index: 1}
      - {prefix: 192.0.2.1/32, label: 16501, instance: ospf, topology: 2, algorithm: 128,
         php: false, explicit-null: true, explicit: true}
    adjacencies:
      - {label: 14001, via: 10.0.1.2, dev: eth0}
      - index: 900
        instance: isis
        explicit: false
        paths:
          - {via: 10.0.1.2, dev: eth0, weight: 3}
          - {tunnel: C, dev: eth1, out: 16003}
    labels:
      - {label: 14002, via: "fe80::2%eth0", out: [implicit-null, 100, ipv6-explicit-null]}
      - {label: 14003, table: 10}
    mirrors:
      - label: 14004
        address: 192.0.2.3
        labels: [{label: 500, via: 10.0.3.2}]
        routes: [{prefix: 203.0.113.0/25, via: 10.0.3.2}]
    policies:
      - {endpoint: C, color: 100, binding-sid: 14100, entropy-label: true, dscp: 46,
         segments: [B, 192.0.2.3/32, {index: 3}, {label: 777}, 778]}
      - endpoint: 192.0.2.3
        color: 200
        binding-sid: {index: 901, instance: ospf}
        paths:
          - {segments: [{node: B}, C], weight: 2, preference: 200}
          - {segments: {prefix: 192.0.2.3/32}}
    routes:
      - {prefix: 203.0.113.0/24, via: C, color: 100, label: 9000}
      - {prefix: "::/0", via: 192.0.2.2}
    backups:
      - {protects: eth0, segments: [C], via: 10.0.2.2, dev: eth1}
    redistribute:
      - {from: ospf, to: isis, indexes: {192.0.2.1/32: 601}}
    bgp:
      asn: 65001
      router-id: 10.255.0.1
      port: 1179
      originate: [192.0.2.1/32, 10.244.1.0/24]
      originator-srgb: false
      restart-time: 30
      peers:
        - {address: 10.0.1.2, asn: 65002}
        - {address: "fe80::2%eth1", asn: 65001, port: 2179, source: "fe80::1", passive: true,
           multihop: true, hold-time: 9, password-file: secret, max-prefixes: 1000,
           next-hop-self: true, route-reflector-client: true, sr-domain: true}
    dtls: {cert: a.pem, key: /keys/a.key, ca: ca.pem}
    metrics: "[::1]:9000"
  B:
    endpoint: 192.0.2.2
    srgb: {default: 20000-20999, ospf: [21000, 21999]}
    prefixes: {prefix: 192.0.2.2, index: 2}
  C:
    endpoint: 192.0.2.3
    srlb: none
    ttl-propagate: true
    prefixes: [{prefix: 192.0.2.3/32, index: 3}]
