# RFC 8660 A.2.2: distance also decides between different types of FEC, so OSPF's prefix wins over
# IS-IS's dynamic Adj-SID.
#
#     srxdp check examples/rfc8660-a2/example-02.yaml --node A
srgb: 1000-1999
instances:
  ospf: {id: 1, distance: 50}
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    adjacencies:
      - {label: 1006, instance: isis, explicit: false, via: 10.0.0.2, dev: eth0}
  B:
    prefixes:
      - {prefix: 198.51.100.6/32, index: 6, instance: ospf}
