/* libpcap beside <linux/bpf.h>: each has a struct bpf_insn of its own. */
#pragma once

#define bpf_insn pcap_bpf_insn
#include <pcap/pcap.h>
#undef bpf_insn
