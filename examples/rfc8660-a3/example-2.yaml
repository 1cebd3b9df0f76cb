# RFC 8660 A.3.2: the policy to 192.0.2.80 wins Binding SID 1023, so the first route gets <S1, S2,
# 9001>. The other policy steers nothing: the second route never gets <S3, S4, 9002>, and takes the
# shortest path to its next hop.
#
#     srxdp check examples/rfc8660-a3/example-2.yaml --node A
srgb: 1000-1999
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    neighbors:
      10.0.0.2: N
    policies:
      - {endpoint: 192.0.2.80, color: 100, binding-sid: 1023, segments: [S1, S2]}
      - {endpoint: 192.0.2.81, color: 100, binding-sid: 1023, segments: [S3, S4]}
    routes:
      - {prefix: 198.51.100.0/24, via: 192.0.2.80, color: 100, label: 9001}
      - {prefix: 203.0.113.0/24, via: 192.0.2.81, color: 100, label: 9002}
  N: {srgb: 2000-2999}
  S1: {endpoint: 192.0.2.11, prefixes: [{prefix: 192.0.2.11/32, index: 111}]}
  S2: {endpoint: 192.0.2.12, prefixes: [{prefix: 192.0.2.12/32, index: 112}]}
  S3: {endpoint: 192.0.2.13, prefixes: [{prefix: 192.0.2.13/32, index: 113}]}
  S4: {endpoint: 192.0.2.14, prefixes: [{prefix: 192.0.2.14/32, index: 114}]}
  PE1: {prefixes: [{prefix: 192.0.2.80/32, index: 80}]}
  PE2: {prefixes: [{prefix: 192.0.2.81/32, index: 81}]}
