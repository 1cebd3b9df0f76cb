/*
 * Finding the host's end of a container's veth. An earlier plugin's result may list several of the
 * host's interfaces, so the kernel is asked which of them is the peer of CNI_IFNAME.
 */
#pragma once

#include "cni/request.h"
#include "kernel/link.h"

enum cni_code cni_find_veth(const struct cni_request *request, struct link_details *outside,
			    struct error *error);
