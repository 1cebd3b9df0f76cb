# RFC 8660 A.2.6: an IPv4 prefix wins over an IPv6 one.
#
#     srxdp check examples/rfc8660-a2/example-06.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
  B:
    prefixes:
      - {prefix: 203.0.113.111/32, index: 11, instance: isis}
  C:
    prefixes:
      - {prefix: "2001:db8:1000::11/128", index: 11, instance: isis}
