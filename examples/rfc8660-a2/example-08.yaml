# RFC 8660 A.2.8: of two prefixes of one length, the lower wins.
#
#     srxdp check examples/rfc8660-a2/example-08.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
  B:
    prefixes:
      - {prefix: 203.0.113.113/32, index: 13, instance: isis}
  C:
    prefixes:
      - {prefix: 203.0.113.213/32, index: 13, instance: isis}
