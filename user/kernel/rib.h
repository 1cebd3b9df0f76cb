/*
 * Every route of the tables that matter, so that when the one in use goes, the next is at hand. It
 * passes the route in use for each prefix on to a struct network.
 */
#pragma once

#include "kernel/nexthop.h"

typedef void route_listener(void *context, uint32_t table, const struct prefix *prefix);

struct rib;

/* `changed` is called after the network's route for a prefix has changed. */
struct rib *rib_new(struct network *network, route_listener *changed, void *context);
void rib_free(struct rib *rib);

/* True if the table is new, and so still to be loaded. */
bool rib_want_table(struct rib *rib, uint32_t table);
/* Reads everything anew. Only differences reach the network. */
int rib_load(struct rib *rib, struct netlink *netlink, struct error *error);

/* Takes in a notification about a route or a nexthop object. Call rib_settle() after a batch. */
void rib_update(struct rib *rib, const struct nlmsghdr *message);
void rib_settle(struct rib *rib);
