# RFC 8660 A.2.11: the lower algorithm wins.
#
#     srxdp check examples/rfc8660-a2/example-11.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    tables:
      - {topology: 50, algorithm: 0, table: 50}
      - {topology: 50, algorithm: 22, table: 72}
  B:
    prefixes:
      - {prefix: 203.0.113.116/32, index: 16, instance: isis, topology: 50, algorithm: 0}
  C:
    prefixes:
      - {prefix: 203.0.113.116/32, index: 16, instance: isis, topology: 50, algorithm: 22}
