/* The pcap file that `monitor -w` and `trace -w` write. */
#pragma once

#include "base/error.h"
#include "inspect/libpcap.h"

/*
 * The name "-" takes standard output, and what the command prints then goes to standard error.
 * Close it with pcap_dump_close().
 */
pcap_dumper_t *capture_open(const char *name, int snap_length, struct error *error);
/* Writes through at once, for a reader at the end of a pipe. */
int capture_add(pcap_dumper_t *capture, const struct pcap_pkthdr *header, const uint8_t *bytes,
		struct error *error);
