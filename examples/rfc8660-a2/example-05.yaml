# RFC 8660 A.2.5: at equal distance the lower FEC type wins: the prefix (120) over the adjacency
# (130).
#
#     srxdp check examples/rfc8660-a2/example-05.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    adjacencies:
      - {label: 1010, instance: isis, explicit: false, via: 10.0.0.2, dev: eth0}
  B:
    prefixes:
      - {prefix: 203.0.113.110/32, index: 10, instance: isis}
