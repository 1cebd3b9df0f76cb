# RFC 8660 A.2.13: of two policies, the one with an IPv4 endpoint wins.
#
#     srxdp check examples/rfc8660-a2/example-13.yaml --node A
srgb: 1000-1999
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    policies:
      - {endpoint: "2001:db8:3000::100", color: 100, binding-sid: 1020, segments: [S1, S2]}
      - {endpoint: 192.0.2.60, color: 100, binding-sid: 1020, segments: [S3, S4]}
  S1: {endpoint: 192.0.2.11, prefixes: [{prefix: 192.0.2.11/32, index: 111}]}
  S2: {endpoint: 192.0.2.12, prefixes: [{prefix: 192.0.2.12/32, index: 112}]}
  S3: {endpoint: 192.0.2.13, prefixes: [{prefix: 192.0.2.13/32, index: 113}]}
  S4: {endpoint: 192.0.2.14, prefixes: [{prefix: 192.0.2.14/32, index: 114}]}
