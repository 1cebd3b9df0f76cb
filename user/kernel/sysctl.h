/* The settings net.ipv4.conf.DEVICE.NAME and net.ipv6.conf.DEVICE.NAME of this namespace. */
#pragma once

#include "base/addr.h"
#include "base/error.h"

enum {
	RP_FILTER_OFF,
	RP_FILTER_STRICT,
	RP_FILTER_LOOSE
};

/* -1 if there is no such setting. */
int sysctl_get(uint8_t family, const char *device, const char *name);
/* Writes only a value that differs. A setting that the kernel lacks is no error. */
int sysctl_set(uint8_t family, const char *device, const char *name, int value,
	       struct error *error);
/* Turns forwarding on for what arrives on one device, and disturbs no other. */
int sysctl_forward(uint8_t family, const char *device, struct error *error);
/* IPv6 may be left out of the kernel, or turned off at boot. */
bool family_is_available(uint8_t family);
