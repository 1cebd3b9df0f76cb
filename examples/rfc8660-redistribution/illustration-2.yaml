# RFC 8660 2.5.2.2: B gives C's prefix the index 1 in IS-IS as well. A pushes 16001, and B swaps
# that for C's 20001.
#
#     srxdp check examples/rfc8660-redistribution/illustration-2.yaml --node B
instances:
  isis: {id: 1, distance: 60}
  ospf: {id: 2, distance: 50}
nodes:
  A:
    srgb: {isis: 16000-17000}
    interfaces:
      - {name: eth0, role: core}
    neighbors:
      10.0.0.2: B
  B:
    srgb: {isis: 16000-17000, ospf: 20000-21000}
    interfaces:
      - {name: eth0, role: core}
      - {name: eth1, role: core}
    neighbors:
      10.0.0.1: A
      10.0.1.2: C
    redistribute:
      - {from: ospf, to: isis, indexes: {192.0.2.1/32: 1}}
  C:
    srgb: {ospf: 20000-21000}
    prefixes:
      - {prefix: 192.0.2.1/32, index: 1, instance: ospf, php: false}
