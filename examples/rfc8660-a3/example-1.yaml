# RFC 8660 A.3.1: B's prefix wins label 1022, so A swaps and pushes N's label for it. C's prefix
# loses: A pushes no label for it, and leaves its packets to the kernel.
#
#     srxdp check examples/rfc8660-a3/example-1.yaml --node A
srgb: 1000-1999
instances:
  isis: {id: 1000, distance: 60}
nodes:
  A:
    interfaces:
      - {name: eth0, role: core}
    neighbors:
      10.0.0.2: N
  B:
    prefixes:
      - {prefix: 203.0.113.122/32, index: 22, instance: isis}
  C:
    prefixes:
      - {prefix: 203.0.113.222/32, index: 22, instance: isis}
  N: {srgb: 2000-2999}
