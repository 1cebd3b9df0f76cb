# RFC 8660 A.2.10: the lower topology wins.
#
#     srxdp check examples/rfc8660-a2/example-10.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    tables:
      - {topology: 40, algorithm: 0, table: 40}
      - {topology: 50, algorithm: 0, table: 50}
  B:
    prefixes:
      - {prefix: 203.0.113.115/32, index: 15, instance: isis, topology: 50}
  C:
    prefixes:
      - {prefix: 203.0.113.115/32, index: 15, instance: isis, topology: 40}
