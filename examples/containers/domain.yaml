# Two container hosts, A and B, and two waypoints, X and Y, around a router that knows only IP.
#
# Each host has a Prefix-SID for its containers' subnet. The containers' own ports are not listed:
# srxdp-cni adds them. A container's color chooses among its host's policies.
nodes:
  A:
    endpoint: 192.0.2.1
    interfaces:
      - {name: to-R, role: core}
    prefixes:
      - {prefix: 192.0.2.1/32, index: 1}
      - {prefix: 10.244.1.0/24, index: 101}
    policies:
      - {endpoint: B, color: 100, segments: [X, B]}
      - {endpoint: B, color: 200, segments: [Y, B]}
  B:
    endpoint: 192.0.2.2
    interfaces:
      - {name: to-R, role: core}
    prefixes:
      - {prefix: 192.0.2.2/32, index: 2}
      - {prefix: 10.244.2.0/24, index: 102}
  X:
    endpoint: 192.0.2.3
    interfaces:
      - {name: to-R, role: core}
    prefixes:
      - {prefix: 192.0.2.3/32, index: 3}
  Y:
    endpoint: 192.0.2.4
    interfaces:
      - {name: to-R, role: core}
    prefixes:
      - {prefix: 192.0.2.4/32, index: 4}
