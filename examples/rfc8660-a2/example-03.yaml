# RFC 8660 A.2.3: an explicit SID wins over a dynamic one whatever their distances, so the Adj-SID
# has label 1007.
#
#     srxdp check examples/rfc8660-a2/example-03.yaml --node A
srgb: 1000-1999
instances:
  ospf: {id: 1, distance: 50}
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    adjacencies:
      - {label: 1007, instance: isis, explicit: true, via: 10.0.0.2, dev: eth0}
  B:
    prefixes:
      - {prefix: 198.51.100.7/32, index: 7, instance: ospf}
