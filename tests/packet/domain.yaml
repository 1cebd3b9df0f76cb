# The domain of the packet tests. router.c fills in the words that start with a dollar sign.
# A label is its reader's SRGB base plus the last number of the address, unless stated.
nodes:
  N: # the neighbour to the east, and on jumbo
    srgb: 30000-37999
    prefixes: [{prefix: 192.0.2.2, index: 2}, {prefix: 192.0.2.22, index: 22}]
  M: # the neighbour to the north
    srgb: 40000-47999
    prefixes: [{prefix: 192.0.2.3, index: 3, explicit-null: true}]
  F: # far away, behind N
    srgb: 80000-87999
    endpoint: 192.0.2.4
    prefixes:
      - {prefix: 192.0.2.4, index: 4}
      - {prefix: '2001:db8::4', index: 104}
      - {prefix: 192.0.2.4, index: 204, algorithm: 128}
      - {prefix: 192.0.2.4, index: 304, topology: 2}
      - {prefix: 192.0.2.44, index: 44}
      - {prefix: 192.0.2.100, index: 100}
  G:
    srgb: 80000-87999
    prefixes: [{prefix: 192.0.2.100, index: 100}]

  # These are behind routers that take no labels.
  T:
    srgb: 50000-57999
    endpoint: 192.0.2.5
    prefixes: [{prefix: 192.0.2.5, index: 5}, {prefix: 192.0.2.55, index: 55, php: false}]
  U:
    srgb: 60000-67999
    endpoint: '2001:db8::6'
    prefixes: [{prefix: '2001:db8::6', index: 6, php: false}]
  V:
    endpoint: 192.0.2.7
    tunnel: {port: 7000, checksum: always}
    prefixes: [{prefix: 192.0.2.7, index: 7, php: false}]
  Z:
    endpoint: '2001:db8::8'
    tunnel: {checksum: zero}
    prefixes: [{prefix: '2001:db8::8', index: 8, php: false}]
  S: # sends us tunnel packets
    endpoint: [192.0.2.9, '2001:db8::9']
  D:
    endpoint: 192.0.2.10
    tunnel: {dtls: true}
    prefixes: [{prefix: 192.0.2.10, index: 10}]
  X: # has no route
    endpoint: 192.0.2.11
    prefixes: [{prefix: 192.0.2.11, index: 11}]
  Y: # has no endpoint
    prefixes: [{prefix: 192.0.2.12, index: 12}]
  W: # by N, and by a tunnel to the north
    endpoint: 192.0.2.13
    prefixes: [{prefix: 192.0.2.13, index: 13, php: false}]
  J: # on jumbo
    endpoint: '2001:db8::14'
    prefixes: [{prefix: '2001:db8::14', index: 14, php: false}]

  $NODE:
    $SETTINGS
    endpoint: [192.0.2.1, '2001:db8::1']
    interfaces:
      - {name: edge, role: edge, mode: $MODE}
      - {name: gold, role: edge, mode: $MODE, color: 100}
      - {name: west, role: core, mode: $MODE}
      - {name: east, role: core, mode: $MODE}
      - {name: north, role: core, mode: $MODE}
      - {name: jumbo-edge, role: edge}
      - {name: jumbo, role: core}
    neighbors: {10.0.4.2: N, 'fd00:4::2': N, 10.0.7.2: N, 10.0.5.2: M}
    tables: [{algorithm: 128, table: 128}, {topology: 2, table: 102}]
    prefixes: [{prefix: 192.0.2.1, index: 1}]
    adjacencies:
      - {label: 15001, via: 10.0.4.2, dev: east}
      - {label: 15002, via: 10.0.5.3, dev: north, tunnel: T}
      - label: 15003
        paths: [&east {via: 10.0.4.2, dev: east}, &north {via: 10.0.5.2, dev: north}]
      - {label: 15004, via: 'fe80::2', dev: north}
      - {label: 15005, via: 10.0.3.2, dev: west}
    labels:
      - {label: 900, <<: *east, out: [901]}
      - {label: 902, <<: *north, out: [903, 904]}
      - {label: 910, table: 10}
      - {label: 911}
      - {label: 920, paths: [{<<: *east, out: [921]}, {<<: *north, out: [923], weight: 3}]}
      - label: 930
        <<: *east
        out: &deep [101, 102, 103, 104, 105, 106, 107, 108, 109, 110, 111, 112, 113, 114, 115,
                    116, 117, 118, 119, 120, 121, 122, 123, 124, 125, 126, 127, 128, 129, 130]
      - {label: 931, tunnel: U, out: *deep}
      - {label: 777777, via: 10.0.4.99, dev: east, out: [901]} # nobody has that address
      - label: 964
        paths: [
          {<<: *east, out: [2000]}, {<<: *east, out: [2001]}, {<<: *east, out: [2002]},
          {<<: *east, out: [2003]}, {<<: *east, out: [2004]}, {<<: *east, out: [2005]},
          {<<: *east, out: [2006]}, {<<: *east, out: [2007]}, {<<: *east, out: [2008]},
          {<<: *east, out: [2009]}, {<<: *east, out: [2010]}, {<<: *east, out: [2011]},
          {<<: *east, out: [2012]}, {<<: *east, out: [2013]}, {<<: *east, out: [2014]},
          {<<: *east, out: [2015]}, {<<: *east, out: [2016]}, {<<: *east, out: [2017]},
          {<<: *east, out: [2018]}, {<<: *east, out: [2019]}, {<<: *east, out: [2020]},
          {<<: *east, out: [2021]}, {<<: *east, out: [2022]}, {<<: *east, out: [2023]},
          {<<: *east, out: [2024]}, {<<: *east, out: [2025]}, {<<: *east, out: [2026]},
          {<<: *east, out: [2027]}, {<<: *east, out: [2028]}, {<<: *east, out: [2029]},
          {<<: *east, out: [2030]}, {<<: *east, out: [2031]}, {<<: *east, out: [2032]},
          {<<: *east, out: [2033]}, {<<: *east, out: [2034]}, {<<: *east, out: [2035]},
          {<<: *east, out: [2036]}, {<<: *east, out: [2037]}, {<<: *east, out: [2038]},
          {<<: *east, out: [2039]}, {<<: *east, out: [2040]}, {<<: *east, out: [2041]},
          {<<: *east, out: [2042]}, {<<: *east, out: [2043]}, {<<: *east, out: [2044]},
          {<<: *east, out: [2045]}, {<<: *east, out: [2046]}, {<<: *east, out: [2047]},
          {<<: *east, out: [2048]}, {<<: *east, out: [2049]}, {<<: *east, out: [2050]},
          {<<: *east, out: [2051]}, {<<: *east, out: [2052]}, {<<: *east, out: [2053]},
          {<<: *east, out: [2054]}, {<<: *east, out: [2055]}, {<<: *east, out: [2056]},
          {<<: *east, out: [2057]}, {<<: *east, out: [2058]}, {<<: *east, out: [2059]},
          {<<: *east, out: [2060]}, {<<: *east, out: [2061]}, {<<: *east, out: [2062]},
          {<<: *east, out: [2063]}]
    mirrors:
      - label: 15200
        address: 192.0.2.4
        labels: [{label: 900, <<: *north, out: [905]}]
        routes:
          - {prefix: 100.64.0.0/16, <<: *east, out: [906]}
          - {prefix: 100.64.20.0/24, <<: *north}
          - {prefix: '2001:db8:f::/48', <<: *east, out: [906]}
          - {prefix: '2001:db8:f:20::/64', <<: *north}
    policies:
      - {endpoint: T, color: 100, binding-sid: 15100, segments: [F, T]}
      - {endpoint: T, color: 200, binding-sid: 15101, segments: [F, T], entropy-label: true}
      - {endpoint: T, color: 300, segments: [192.0.2.55/32], dscp: 10}
      - endpoint: T
        color: 400
        paths:
          - {segments: [F, 1001], preference: 200}
          - {segments: [F, 1003], preference: 200, weight: 3}
          - {segments: [15004, 1009], preference: 100}
      - {endpoint: T, color: 500, segments: [192.0.2.55/32], entropy-label: true}
    routes:
      - {prefix: 100.64.1.0/24, via: F}
      - {prefix: '2001:db8:f:1::/64', via: F}
      - {prefix: 100.64.2.0/24, via: T}
      - {prefix: '2001:db8:f:2::/64', via: T}
      - {prefix: 100.64.3.0/24, via: U}
      - {prefix: '2001:db8:f:3::/64', via: U}
      - {prefix: 100.64.4.0/24, via: F, label: 777}
      - {prefix: '2001:db8:f:4::/64', via: F, label: 777}
      - {prefix: 100.64.5.0/24, via: T, color: 100}
      - {prefix: '2001:db8:f:5::/64', via: T, color: 100}
      - {prefix: 100.64.6.0/24, via: T, color: 200}
      - {prefix: '2001:db8:f:6::/64', via: T, color: 200}
      - {prefix: 100.64.7.0/24, via: T, color: 200, label: 777}
      - {prefix: '2001:db8:f:7::/64', via: T, color: 200, label: 777}
      - {prefix: 100.64.8.0/24, via: T, color: 999}
      - {prefix: '2001:db8:f:8::/64', via: T, color: 999}
      - {prefix: 100.64.9.0/24, via: T, color: 300}
      - {prefix: '2001:db8:f:9::/64', via: T, color: 300}
      - {prefix: 100.64.10.0/24, via: 192.0.2.100}
      - {prefix: '2001:db8:f:10::/64', via: 192.0.2.100}
      - {prefix: 100.64.11.0/24, via: T, color: 400}
      - {prefix: '2001:db8:f:11::/64', via: T, color: 400}
      - {prefix: 100.64.12.0/24, via: N}
      - {prefix: '2001:db8:f:12::/64', via: N}
      - {prefix: 100.64.13.0/24, via: T, label: 777}
      - {prefix: '2001:db8:f:13::/64', via: T, label: 777}
      - {prefix: 100.64.14.0/24, via: J}
      - {prefix: '2001:db8:f:14::/64', via: J}
      - {prefix: 100.64.15.0/24, via: T, color: 500}
      - {prefix: '2001:db8:f:15::/64', via: T, color: 500}
      - {prefix: 100.64.1.128/25, via: T}
      - {prefix: '2001:db8:f:1:8000::/65', via: T}
