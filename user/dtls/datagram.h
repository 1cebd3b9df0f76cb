/* What every part of user/dtls passes around: datagrams, and the reasons for dropping one. */
#pragma once

#include "base/addr.h"

#define DTLS_MAX_PACKET 16384 /* the most that one record holds */

struct dtls_datagram {
	struct addr remote;
	uint16_t port; /* of `remote` */
	uint8_t tos;   /* DSCP and ECN */
	uint8_t ttl;   /* 0: the system's default */
	const uint8_t *data;
	size_t size;
};

/* The datagram's bytes are good only during the call. */
typedef void dtls_datagram_handler(void *context, const struct dtls_datagram *datagram);

enum dtls_drop {
	DTLS_DROP_NO_SESSION,
	DTLS_DROP_UNKNOWN_SOURCE,
	DTLS_DROP_REPLAYED,
	DTLS_DROP_BAD_RECORD,
	DTLS_DROP_TOO_BIG,
	DTLS_DROP_ECN,
	DTLS_DROP_OVERRUN,
	DTLS_DROP_SEND_FAILED,
	DTLS_DROP_COUNT,
};

struct dtls_drops {
	uint64_t of[DTLS_DROP_COUNT];
};
