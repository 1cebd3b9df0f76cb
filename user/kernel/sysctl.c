#include "kernel/sysctl.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

static int open_setting(uint8_t family, const char *device, const char *name, int flags)
{
	char path[128];

	snprintf(path, sizeof(path), "/proc/sys/net/ipv%u/conf/%.16s/%s", family, device, name);
	return open(path, flags | O_CLOEXEC);
}

int sysctl_get(uint8_t family, const char *device, const char *name)
{
	int fd = open_setting(family, device, name, O_RDONLY);
	char text[16] = "";
	ssize_t size;

	if (fd < 0)
		return -1;
	size = read(fd, text, sizeof(text) - 1);
	close(fd);
	return size > 0 ? (int)strtol(text, NULL, 10) : -1;
}

int sysctl_set(uint8_t family, const char *device, const char *name, int value, struct error *error)
{
	int current = sysctl_get(family, device, name);
	int fd, code;

	if (current == value || current < 0)
		return 0;
	fd = open_setting(family, device, name, O_WRONLY);
	code = fd < 0 || dprintf(fd, "%d\n", value) < 0 ? errno : 0;
	if (fd >= 0)
		close(fd);
	if (code)
		return fail_errno(error, code,
				  "/proc/sys/net must be writable, to set net.ipv%u.conf.%s.%s",
				  family, device, name);
	return 0;
}

/*
 * Turning IPv6 forwarding on anywhere makes the kernel drop the default routes that it learned from
 * router advertisements everywhere, except where accept_ra is 2. On a device that does not forward,
 * 2 means the same as 1, so it is set for that moment.
 */
static int forward_ipv6(const char *device, struct error *error)
{
	DIR *devices = opendir("/proc/sys/net/ipv6/conf");
	VEC(char *) shielded = {0};
	const struct dirent *entry;
	struct error ignored;
	int result;

	while (devices && (entry = readdir(devices))) {
		const char *name = entry->d_name;

		if (strcmp(name, "all") != 0 && strcmp(name, "default") != 0 &&
		    sysctl_get(FAMILY_IPV6, name, "accept_ra") == 1 &&
		    sysctl_get(FAMILY_IPV6, name, "forwarding") == 0 &&
		    !sysctl_set(FAMILY_IPV6, name, "accept_ra", 2, &ignored))
			*VEC_PUSH(&shielded) = xstrdup(name);
	}
	if (devices)
		closedir(devices);

	result = sysctl_set(FAMILY_IPV6, device, "forwarding", 1, error);
	VEC_FOREACH(name, &shielded) {
		sysctl_set(FAMILY_IPV6, *name, "accept_ra", 1, &ignored);
		free(*name);
	}
	VEC_FREE(&shielded);
	return result;
}

int sysctl_forward(uint8_t family, const char *device, struct error *error)
{
	if (sysctl_get(family, device, "forwarding"))
		return 0;
	return family == FAMILY_IPV6 ? forward_ipv6(device, error)
				     : sysctl_set(family, device, "forwarding", 1, error);
}

bool family_is_available(uint8_t family)
{
	static int has_ipv6 = -1;

	if (has_ipv6 < 0)
		has_ipv6 = sysctl_get(FAMILY_IPV6, "all", "forwarding") >= 0;
	return family == FAMILY_IPV4 || has_ipv6;
}
