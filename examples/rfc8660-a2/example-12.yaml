# RFC 8660 A.2.12: a mapping server's entry competes like any other SID, and its 203.0.113.17/32 is
# the lower prefix.
#
#     srxdp check examples/rfc8660-a2/example-12.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
mappings:
  - {prefix: 203.0.113.1/32, index: 1, instance: isis, range: 100}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
  B:
    prefixes:
      - {prefix: 203.0.113.117/32, index: 17, instance: isis}
