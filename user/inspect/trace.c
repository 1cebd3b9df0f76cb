#include "inspect/trace.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/json.h"
#include "dataplane/convert.h"
#include "inspect/entries.h"
#include "inspect/reports.h"

#define TRACE_METADATA 4

static int open_program(uint32_t id, int *fd, struct error *error)
{
	*fd = id ? bpf_prog_get_fd_by_id(id) : -1;
	return id && *fd < 0 ? fail_errno(error, errno, "cannot open program %u", id) : 0;
}

static bool names_host(const char *name)
{
	return !strcmp(name, "host") || !strcmp(name, "lo") || !strcmp(name, SRX_HOST_DEVICE);
}

int entrance_open(struct entrance *entrance, const struct view *view, const char *name,
		  struct error *error)
{
	const struct port_status *port = view_port(view, if_nametoindex(name));

	*entrance = (struct entrance){.name = SRX_HOST_DEVICE, .xdp = -1, .tc = -1};
	if (!port && names_host(name)) {
		entrance->port.role = SRX_HOST;
		entrance->port.ifindex = dataplane_anchor(view->dataplane).host;
		return open_program(dataplane_program_id(view->dataplane, PROGRAM_TC),
				    &entrance->tc, error);
	}
	if (!port)
		return fail(error, "%s %s; `srxdp show` lists the ports", name,
			    if_nametoindex(name) ? "is not a port of srxdp"
						 : "is not an interface here");
	if (!port->programs[PROGRAM_TC])
		return fail(error, "%s has lost its program; run `srxdp apply` again", name);
	memcpy(entrance->name, port->name, sizeof(entrance->name));
	entrance->port = port->record.port;
	if (open_program(port->programs[PROGRAM_TC], &entrance->tc, error))
		return -1;
	/* Its record would go to other maps, and its slots would mean other entries. */
	if (port->programs[PROGRAM_TC] != dataplane_program_id(view->dataplane, PROGRAM_TC))
		return fail(error, "%s still runs older programs; run `srxdp apply` again", name);
	return open_program(port->programs[PROGRAM_XDP], &entrance->xdp, error);
}

void entrance_close(struct entrance *entrance)
{
	if (entrance->xdp >= 0)
		close(entrance->xdp);
	if (entrance->tc >= 0)
		close(entrance->tc);
}

int entrance_run(const struct maps *maps, const struct entrance *entrance, bool in_xdp,
		 const struct frame *frame, struct test_run *run, struct error *error)
{
	uint32_t ifindex = entrance->port.ifindex, zero = 0;
	uint32_t ahead = in_xdp ? TRACE_METADATA : 0, size = ahead + (uint32_t)frame->size;
	struct xdp_md xdp = {.data = ahead, .data_end = size, .ingress_ifindex = ifindex};
	struct __sk_buff skb = {
		.mark = SRX_MARK_TRACE, .ifindex = ifindex, .ingress_ifindex = ifindex};
	void *context = in_xdp ? (void *)&xdp : (void *)&skb;
	uint32_t context_size = in_xdp ? sizeof(xdp) : sizeof(skb);
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = run->buffer, .data_size_in = size,
		    .data_out = run->buffer, .data_size_out = frame->size + TEST_RUN_ROOM,
		    .ctx_in = context, .ctx_size_in = context_size, .ctx_out = context,
		    .ctx_size_out = context_size);

	memset(run->buffer, 0, ahead);
	memcpy(run->buffer + ahead, frame->bytes, frame->size);
	memset(&run->trace, 0, sizeof(run->trace));
	if (bpf_map_update_elem(maps->of[MAP_TRACE].fd, &zero, &run->trace, BPF_ANY) ||
	    bpf_prog_test_run_opts(in_xdp ? entrance->xdp : entrance->tc, &options) ||
	    bpf_map_lookup_elem(maps->of[MAP_TRACE].fd, &zero, &run->trace))
		return fail_errno(error, errno, "the kernel refuses a test run of these %zu bytes",
				  frame->size);
	ahead = in_xdp && xdp.data <= options.data_size_out ? xdp.data : 0;
	run->output = run->buffer + ahead;
	run->output_size = options.data_size_out - ahead;
	return 0;
}

static const char *verdict_name(int verdict)
{
	static const char *const names[] = {
		[SRX_SENT] = "sent",
		[SRX_ROUTED] = "routed",
		[SRX_DELIVERED] = "delivered",
		[SRX_REPLAYED] = "replayed",
		[SRX_FRAGMENTED] = "fragmented",
		[SRX_TO_DTLS] = "dtls",
	};

	if (verdict < 0)
		return "dropped";
	return (size_t)verdict < ARRAY_SIZE(names) && names[verdict] ? names[verdict] : "passed";
}

static json_t *steps_json(const struct view *view, const struct srx_trace *trace)
{
	json_t *steps = json_array();

	for (size_t i = 0; i < trace->step_count && i < SRX_TRACE_STEPS; i++) {
		const struct srx_step *step = &trace->steps[i];
		bool is_label = step->label != SRX_NO_LABEL || !step->entry;

		json_array_append_new(steps,
				      json_pack("{so so}", "label",
						is_label ? json_integer(step->label) : json_null(),
						"entry", slot_json(view, step->entry)));
	}
	return steps;
}

/* The path is one of those of the last step's entry. */
static void put_path(json_t *result, const struct view *view, const struct srx_trace *trace)
{
	static const char *const choices[] = {
		[SRX_ONLY_PATH] = "only", [SRX_BY_HASH] = "hash", [SRX_BY_FAILOVER] = "failover"};
	size_t last = (size_t)trace->step_count - 1, index;
	struct stored_entry stored;
	json_t *entry, *path;

	if (last >= SRX_TRACE_STEPS || trace->choice >= ARRAY_SIZE(choices) ||
	    !readback_entry(view->maps, trace->steps[last].entry, &stored))
		return;
	index = trace->path - stored.first_path;
	entry = json_object_get(json_array_get(json_object_get(result, "steps"), last), "entry");
	path = json_array_get(json_object_get(entry, "paths"), index);
	if (!trace->path || !path)
		return;
	json_put(result, "path", json_incref(path));
	json_put(result, "choice",
		 json_pack("{ss sI sI sI}", "by", choices[trace->choice], "index",
			   (json_int_t)index, "paths", (json_int_t)stored.entry.path_count, "hash",
			   (json_int_t)trace->hash));
}

static void put_output(json_t *result, const struct view *view, const struct test_run *run)
{
	const struct srx_trace *trace = &run->trace;
	uint16_t port = (uint16_t)json_number(json_object_get(result, "path"), "port");
	json_t *frame = frame_json(run->output, run->output_size, port);
	struct addr gateway = addr_from_map(&trace->gateway);

	json_put(frame, "length", json_count(run->output_size));
	json_put(result, trace->answered ? "answer" : "output", frame);
	if (trace->verdict != SRX_SENT && trace->verdict != SRX_ROUTED)
		return;
	json_put(result, "dev", view_interface(view, trace->ifindex));
	json_put(result, "via", json_addr(&gateway));
	json_put(result, "resolved", json_boolean(!trace->unresolved));
}

static void put_outcome(json_t *result, const struct view *view, const struct test_run *run)
{
	int verdict = run->trace.verdict;

	json_put(result, "steps", steps_json(view, &run->trace));
	put_path(result, view, &run->trace);
	json_put(result, "verdict", json_string(verdict_name(verdict)));
	if (verdict < 0) {
		const char *reason = drop_reason_name(-(uint32_t)verdict);

		json_put(result, "reason", json_string(reason));
		json_put(result, "cure", json_string(drop_reason_cure(reason)));
	}
	if (verdict == -SRX_DROP_TOO_BIG || verdict == SRX_FRAGMENTED)
		json_put(result, "mtu", json_integer(run->trace.mtu));
	if (run->trace.answered || verdict == SRX_SENT || verdict == SRX_ROUTED ||
	    verdict == SRX_DELIVERED || verdict == SRX_TO_DTLS)
		put_output(result, view, run);
}

static json_t *result_json(const struct view *view, const struct entrance *entrance,
			   const struct frame *frame, const struct test_run *run, json_t *programs)
{
	static const char *const roles[] = {
		[SRX_CORE] = "core", [SRX_EDGE] = "edge", [SRX_HOST] = "host"};
	json_t *input = frame_json(frame->bytes, frame->size, view->maps->state->settings.port);
	json_t *result = json_object();

	json_put(input, "length", json_count(frame->size));
	json_put(result, "in", json_text(entrance->name));
	json_put(result, "role", json_string(roles[entrance->port.role % ARRAY_SIZE(roles)]));
	if (entrance->port.flags & SRX_PORT_COLORED)
		json_put(result, "color", json_integer(entrance->port.color));
	json_put(result, "programs", json_incref(programs));
	json_put(result, "input", input);
	json_put(result, "notes", json_array());
	put_outcome(result, view, run);
	return result;
}

json_t *trace_frame(const struct view *view, const struct entrance *entrance,
		    const struct frame *frame, struct error *error)
{
	struct test_run run = {.buffer = xcalloc(1, frame->size + TEST_RUN_ROOM)};
	json_t *programs = json_array(), *result = NULL;
	int status = 0;

	if (entrance->xdp >= 0) {
		status = entrance_run(view->maps, entrance, true, frame, &run, error);
		json_array_append_new(programs, json_string("xdp"));
	}
	/* What XDP passes unchanged meets the TC program next. */
	if (!status && (entrance->xdp < 0 || run.trace.verdict == SRX_TO_TC ||
			run.trace.verdict == SRX_UNTOUCHED)) {
		status = entrance_run(view->maps, entrance, false, frame, &run, error);
		json_array_append_new(programs, json_string("tc"));
	}
	if (!status)
		result = result_json(view, entrance, frame, &run, programs);
	json_decref(programs);
	free(run.buffer);
	return result;
}
