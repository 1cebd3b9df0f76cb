/* Telling the service manager how `run` is doing, as sd_notify(3) does. */
#pragma once

/* Does nothing without NOTIFY_SOCKET. */
void notify_manager(const char *state);
void notify_reloading(void);
