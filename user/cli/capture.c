#include "cli/capture.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

static FILE *take_standard_output(void)
{
	int fd = dup(STDOUT_FILENO);

	return fd < 0 || dup2(STDERR_FILENO, STDOUT_FILENO) < 0 ? NULL : fdopen(fd, "wb");
}

pcap_dumper_t *capture_open(const char *name, int snap_length, struct error *error)
{
	FILE *file = strcmp(name, "-") != 0 ? fopen(name, "wbe") : take_standard_output();
	pcap_t *format = xchecked(pcap_open_dead(DLT_EN10MB, snap_length));
	pcap_dumper_t *capture = file ? pcap_dump_fopen(format, file) : NULL;

	if (!capture || pcap_dump_flush(capture)) {
		fail_errno(error, errno, "cannot write %s", name);
		if (capture)
			pcap_dump_close(capture);
		capture = NULL;
	}
	pcap_close(format);
	return capture;
}

int capture_add(pcap_dumper_t *capture, const struct pcap_pkthdr *header, const uint8_t *bytes,
		struct error *error)
{
	pcap_dump((u_char *)capture, header, bytes);
	return pcap_dump_flush(capture) ? fail_errno(error, errno, "cannot write the capture") : 0;
}
