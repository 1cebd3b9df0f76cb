/* The router's drop counters, against what the tests have expected of them. */
#pragma once

#include "srxdp_reasons.h"

/* Takes the counters as they are. */
void accept_drops(void);
/* Fails unless each is as expected. */
void check_drops(void);
/* Waits for that many more, then checks. */
void expect_drops(enum srx_reason reason, unsigned int count);
/* How many more of them there are than have been expected. */
unsigned int new_drops(enum srx_reason reason);
/* Fails unless each reason of srxdp_reasons.h has been expected, and counted, by some test. */
void check_every_reason_was_caused(void);
