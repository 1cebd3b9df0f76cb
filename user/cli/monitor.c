/* `srxdp monitor`: a line for each dropped packet, and with -w the packet itself. */
#include "inspect/monitor.h"

#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/inspection.h"
#include "cli/phrase.h"
#include "inspect/frame.h"
#include "inspect/libpcap.h"
#include "inspect/reports.h"

struct listener {
	struct view *view;
	const struct options *options;
	FILE *lines; /* standard error while the capture goes to standard output */
	pcap_dumper_t *capture;
	uint64_t heard;
	int write_error;
};

static struct timeval wall_time(uint64_t monotonic)
{
	uint64_t ns = clock_read_ns(CLOCK_REALTIME) - (clock_ns() - monotonic);

	return (struct timeval){(time_t)(ns / NS_PER_SECOND),
				(suseconds_t)(ns % NS_PER_SECOND / 1000)};
}

static json_t *event_json(const struct view *view, const struct srx_drop_event *event,
			  struct timeval time)
{
	bool from_host = event->ifindex == view->maps->state->settings.loop_ifindex;
	json_t *row = json_pack(
		"{sI sI ss so ss sI}", "time", (json_int_t)time.tv_sec, "microseconds",
		(json_int_t)time.tv_usec, "reason", drop_reason_name(event->reason), "in",
		from_host ? json_string(SRX_HOST_DEVICE) : view_interface(view, event->ifindex),
		"program", event->in_xdp ? "xdp" : "tc", "length", (json_int_t)event->length);

	json_object_update_new(
		row, frame_json(event->frame, event->captured, view->maps->state->settings.port));
	return row;
}

static void print_event(FILE *out, const json_t *row, struct timeval time)
{
	const json_t *tunnel = json_object_get(row, "tunnel"), *ip = json_object_get(row, "ip");
	struct phrase labels = phrase_labels(json_object_get(row, "labels")), packet = {""};
	char clock[16] = "";
	struct tm local;

	if (localtime_r(&time.tv_sec, &local))
		strftime(clock, sizeof(clock), "%T", &local);
	if (tunnel)
		phrase_add(&packet, ", tunnel %s > %s", json_word(tunnel, "src"),
			   json_word(tunnel, "dst"));
	if (*labels.text)
		phrase_add(&packet, ", labels %s", labels.text);
	if (ip)
		phrase_add(&packet, ", %s", phrase_ip(ip).text);
	print_line(out, "%s.%06ld %s %s: %u bytes%s", clock, (long)time.tv_usec,
		   json_word(row, "in"), json_word(row, "reason"),
		   (uint32_t)json_number(row, "length"), packet.text);
}

static bool is_done(const struct listener *listener)
{
	return inspection_stopped() || listener->write_error ||
	       (listener->options->count && listener->heard >= listener->options->count);
}

static void hear(const struct srx_drop_event *event, void *context)
{
	struct listener *listener = context;
	struct pcap_pkthdr header = {wall_time(event->time), event->captured, event->length};
	json_t *row;

	if (is_done(listener))
		return;
	listener->heard++;
	if (listener->capture) {
		pcap_dump((u_char *)listener->capture, &header, event->frame);
		if (pcap_dump_flush(listener->capture))
			listener->write_error = errno;
	}
	row = event_json(listener->view, event, header.ts);
	if (listener->options->json)
		print_json_line(listener->lines, json_incref(row));
	else
		print_event(listener->lines, row, header.ts);
	json_decref(row);
	if (fflush(listener->lines))
		listener->write_error = errno;
}

/* Returns 0 when it is done. */
static int keep_listening(struct listener *listener, struct monitor *monitor, struct error *error)
{
	uint64_t renewed = clock_ns();

	while (!is_done(listener)) {
		if (monitor_poll(monitor, error))
			return -1;
		if (clock_ns() - renewed < NS_PER_SECOND)
			continue;
		renewed = clock_ns();
		if (inspection_renew(listener->view, error))
			return -1;
		if (!monitor_hears(monitor, listener->view->maps))
			return fail(error,
				    "the data plane was removed and another applied; start again");
	}
	return listener->write_error ? fail_errno(error, listener->write_error, "cannot write") : 0;
}

static int open_capture(struct listener *listener, const char *name, struct error *error)
{
	pcap_t *format = pcap_open_dead(DLT_EN10MB, SRX_SNAP_LENGTH);
	int result = 0;

	if (!format)
		return fail_errno(error, ENOMEM, "cannot write %s", name);
	listener->capture = pcap_dump_open(format, name);
	if (!listener->capture)
		result = fail(error, "cannot write %s", pcap_geterr(format));
	else if (pcap_dump_flush(listener->capture))
		result = fail_errno(error, errno, "cannot write %s", name);
	pcap_close(format);
	return result;
}

static int monitor_drops(struct view *view, const struct options *options)
{
	bool piped = options->write && !strcmp(options->write, "-");
	struct listener listener = {
		.view = view, .options = options, .lines = piped ? stderr : stdout};
	struct monitor *monitor;
	struct error error;
	int result;

	inspection_catch_signals();
	monitor = monitor_open(view->maps, hear, &listener, &error);
	if (!monitor)
		return command_failed("%s", error.text);
	result = options->write ? open_capture(&listener, options->write, &error) : 0;
	if (!result) {
		fputs("srxdp: listening for dropped packets\n", stderr);
		result = keep_listening(&listener, monitor, &error);
	}
	monitor_close(monitor);
	/* That would close standard output, which main() still flushes. */
	if (listener.capture && !piped)
		pcap_dump_close(listener.capture);
	return result ? command_failed("%s", error.text) : EXIT_DONE;
}

int command_monitor(const struct options *options)
{
	return inspection_run(monitor_drops, options);
}
