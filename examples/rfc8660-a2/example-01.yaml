# RFC 8660 A.2.1: the lower administrative distance wins, so OSPF's prefix has label 1005.
#
#     srxdp check examples/rfc8660-a2/example-01.yaml --node A
srgb: 1000-1999
instances:
  ospf: {id: 1, distance: 50}
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
  B:
    prefixes:
      - {prefix: 198.51.100.5/32, index: 5, instance: ospf}
  C:
    prefixes:
      - {prefix: 203.0.113.105/32, index: 5, instance: isis}
