#include "kernel/nexthop.h"

#include <linux/nexthop.h>

struct object {
	uint32_t id;
	bool expanded;
	struct kernel_hop hop; /* its ifindex is 0 for a blackhole or a group */
	size_t member_count;
	struct nexthop_grp members[];
};

void nexthops_clear(struct nexthops *nexthops)
{
	set_clear(&nexthops->objects, free);
}

static struct object *parse_object(const struct nlattr *const *found)
{
	size_t size = found[NHA_GROUP] ? mnl_attr_get_payload_len(found[NHA_GROUP]) : 0;
	struct object *object = xcalloc(1, sizeof(*object) + size);

	object->id = attribute_u32(found[NHA_ID], 0);
	object->hop.ifindex = found[NHA_BLACKHOLE] ? 0 : attribute_u32(found[NHA_OIF], 0);
	object->hop.gateway = attribute_addr(found[NHA_GATEWAY]);
	object->member_count = size / sizeof(object->members[0]);
	for (size_t i = 0; i < object->member_count; i++)
		object->members[i] =
			((const struct nexthop_grp *)mnl_attr_get_payload(found[NHA_GROUP]))[i];
	return object;
}

bool nexthops_update(struct nexthops *nexthops, const struct nlmsghdr *message)
{
	const struct nlattr *found[NHA_MAX + 1];
	struct object *old;
	bool expanded;
	uint32_t id;

	netlink_attributes(message, sizeof(struct nhmsg), found, NHA_MAX);
	id = attribute_u32(found[NHA_ID], 0);
	old = set_remove(&nexthops->objects, &id);
	expanded = old && old->expanded;
	free(old);
	if (message->nlmsg_type == RTM_NEWNEXTHOP)
		set_add(&nexthops->objects, parse_object(found));
	return expanded;
}

static void take_object(const struct nlmsghdr *message, void *nexthops)
{
	nexthops_update(nexthops, message);
}

int nexthops_load(struct nexthops *nexthops, struct netlink *netlink, struct error *error)
{
	nexthops_clear(nexthops);
	netlink_add(netlink, RTM_GETNEXTHOP, NLM_F_DUMP, &(struct nhmsg){0}, sizeof(struct nhmsg));
	return netlink_query(netlink, take_object, nexthops, error);
}

static const struct object *add_hop(struct nexthops *nexthops, uint32_t id, uint32_t weight,
				    hop_list *hops)
{
	struct object *object = set_find(&nexthops->objects, &id);

	if (!object)
		return NULL;
	object->expanded = true;
	if (object->hop.ifindex)
		*VEC_PUSH(hops) =
			(struct kernel_hop){object->hop.ifindex, object->hop.gateway, weight};
	return object;
}

bool nexthops_expand(struct nexthops *nexthops, uint32_t id, hop_list *hops)
{
	const struct object *object = add_hop(nexthops, id, 1, hops);

	for (size_t i = 0; object && i < object->member_count; i++) {
		/* Since Linux 6.12 the byte after the weight is its upper half; before, it is 0. */
		const uint8_t *weight =
			(const uint8_t *)&object->members[i] + offsetof(struct nexthop_grp, weight);

		add_hop(nexthops, object->members[i].id, (weight[1] << 8 | weight[0]) + 1, hops);
	}
	return object;
}
