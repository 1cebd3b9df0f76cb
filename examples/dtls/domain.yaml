# A and E face an untrusted network, so they take tunnels only in DTLS. H takes plain ones.
#
# The receiver decides: from src to dst, A -> E is protected and E -> H is not. H has a certificate
# all the same, because its replies go straight to A.
nodes:
  A:
    endpoint: 192.0.2.1
    tunnel: {dtls: true}
    dtls: {cert: A.pem, key: A.key, ca: ca.pem}
    interfaces:
      - {name: to-src, role: edge}
      - {name: to-U, role: core}
    prefixes:
      - {prefix: 192.0.2.1/32, index: 1}
    policies:
      - {endpoint: H, color: 100, segments: [E, H]}
    routes:
      - {prefix: 10.0.2.0/24, via: H, color: 100}
  E:
    endpoint: 192.0.2.5
    tunnel: {dtls: true}
    dtls: {cert: E.pem, key: E.key, ca: ca.pem}
    interfaces:
      - {name: to-U, role: core}
      - {name: to-F, role: core}
    prefixes:
      - {prefix: 192.0.2.5/32, index: 5}
  H:
    endpoint: 192.0.2.8
    dtls: {cert: H.pem, key: H.key, ca: ca.pem}
    interfaces:
      - {name: to-F, role: core}
      - {name: to-dst, role: edge}
    prefixes:
      - {prefix: 192.0.2.8/32, index: 8}
    routes:
      - {prefix: 10.0.1.0/24, via: A}
