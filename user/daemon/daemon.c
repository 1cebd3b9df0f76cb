/* What daemon.h lets the services see. */
#include <string.h>
#include <unistd.h>

#include "base/json.h"
#include "daemon/core.h"

struct event_base *daemon_events(const struct daemon *daemon)
{
	return daemon->events;
}

const struct configuration *daemon_configuration(const struct daemon *daemon)
{
	return daemon->configuration.plan ? &daemon->configuration : NULL;
}

const struct network *daemon_network(const struct daemon *daemon)
{
	return kernel_network(daemon->kernel);
}

struct dataplane *daemon_dataplane(const struct daemon *daemon)
{
	return daemon->dataplane;
}

bool daemon_is_detaching(const struct daemon *daemon)
{
	return daemon->detaching;
}

json_t *daemon_query(struct daemon *daemon, const char *topic)
{
	json_t *answer = NULL;

	if (!strcmp(topic, "status"))
		return json_pack("{s:i, s:o, s:s}", "pid", (int)getpid(), "file",
				 json_text(daemon->file), "version", SRXDP_VERSION);
	VEC_FOREACH(service, &daemon->services)
		if (!answer && service->hooks->query)
			answer = service->hooks->query(service->state, topic);
	return answer;
}
