/* The policy-routing rules that srxdp adds, marked with ROUTE_PROTOCOL. */
#pragma once

#include <linux/fib_rules.h>

#include "base/memory.h"
#include "kernel/netlink.h"

/* Without padding. */
struct rule {
	uint32_t priority;
	uint32_t mark;   /* 0: any */
	uint32_t target; /* the table to look in, or the priority to go to */
	uint8_t family;
	uint8_t action;     /* FR_ACT_* */
	uint16_t only_host; /* "iif lo": the host's own packets */
};

typedef VEC(struct rule) rule_list;

bool rule_is_ours(const struct nlmsghdr *message);
/* Appends ours, in the kernel's order. */
int rule_dump(struct netlink *netlink, rule_list *rules, struct error *error);

/* These only queue. A new rule goes behind those of the same priority. */
void rule_add(struct netlink *netlink, const struct rule *rule);
void rule_delete(struct netlink *netlink, const struct rule *rule);
