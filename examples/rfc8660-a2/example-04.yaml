# RFC 8660 A.2.4: a Binding SID has a higher distance than any other FEC, so the prefix has label
# 1008.
#
#     srxdp check examples/rfc8660-a2/example-04.yaml --node A
srgb: 1000-1999
instances:
  ospf: {id: 1, distance: 50}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    policies:
      - {endpoint: 192.0.2.208, color: 100, binding-sid: 1008, segments: [S1, S2]}
  B:
    prefixes:
      - {prefix: 198.51.100.8/32, index: 8, instance: ospf}
  S1: {endpoint: 192.0.2.11, prefixes: [{prefix: 192.0.2.11/32, index: 111}]}
  S2: {endpoint: 192.0.2.12, prefixes: [{prefix: 192.0.2.12/32, index: 112}]}
