/* The services of `run`, in the order that their hooks are called. */
#include "daemon/daemon.h"

const struct service *const daemon_services[] = {
	NULL,
};
