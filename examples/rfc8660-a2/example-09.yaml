# RFC 8660 A.2.9: one prefix in two instances is two FECs, and the lower instance ID wins.
#
#     srxdp check examples/rfc8660-a2/example-09.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
  isis-2: {id: 2000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
  B:
    prefixes:
      - {prefix: 203.0.113.114/32, index: 14, instance: isis}
  C:
    prefixes:
      - {prefix: 203.0.113.114/32, index: 14, instance: isis-2}
