# The same router with no tunnels, ECMP, stacks, policies or mirrors: its programs leave those out.
nodes:
  N: {srgb: 30000-37999, prefixes: [{prefix: 192.0.2.2, index: 2}]}
  F: {prefixes: [{prefix: 192.0.2.4, index: 4}]}
  $NODE:
    interfaces:
      - {name: edge, role: edge, mode: $MODE}
      - {name: west, role: core, mode: $MODE}
      - {name: east, role: core, mode: $MODE}
    $SETTINGS
    neighbors: {10.0.4.2: N}
    routes: [{prefix: 100.64.1.0/24, via: F}, {prefix: '2001:db8:f:1::/64', via: F}]
