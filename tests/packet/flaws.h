/* Judges a packet that the router sent, without knowing what it should have been. */
#pragma once

#include "build.h"

/* What is wrong with the headers that the router wrote, or NULL. */
const char *flaw_in(const struct packet *packet);
/* The same for an ICMP error, perhaps under labels. */
const char *flaw_in_error(const struct packet *packet);

/* Where the label stack of a labelled frame or a tunnel packet starts; -1 for any other packet. */
int stack_offset(const struct packet *packet);
/* The label that is `depth` below the top of such a packet. */
uint32_t label_at(const struct packet *packet, int depth);
uint16_t source_port_of(const struct packet *tunnel);
