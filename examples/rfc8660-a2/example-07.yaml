# RFC 8660 A.2.7: the shorter prefix wins.
#
#     srxdp check examples/rfc8660-a2/example-07.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
  B:
    prefixes:
      - {prefix: 203.0.113.112/32, index: 12, instance: isis}
  C:
    prefixes:
      - {prefix: 203.0.113.128/30, index: 12, instance: isis}
