/* Talking to the `srxdp run` of this network namespace over its control socket. */
#pragma once

#include <jansson.h>

#include "base/error.h"

/*
 * Returns a service's answer to a topic such as "bgp peers". The error's code is ENOENT if `run` is
 * not running, and ENOTSUP if no service answers.
 */
json_t *client_query(const char *topic, struct error *error);

/* Sends one request (see control.h), which it takes over, and waits for the reply. */
json_t *client_request(json_t *request, struct error *error);
