"""BGP for the system tests and the benchmark: messages, a scripted peer, and real speakers."""
