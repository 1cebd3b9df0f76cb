/* The XDP entry point. What it passes unchanged meets the TC program of the same port. */
#include "context_xdp.h"

#include "account.h"
#include "forward.h"

static __always_inline bool needs_tc(int verdict)
{
	return verdict == DROP(TTL_EXPIRED) || verdict == DROP(TOO_BIG) ||
	       verdict == SRX_FRAGMENTED;
}

SEC("xdp")
int srx_xdp(struct xdp_md *ctx)
{
	/* A driver starts with no metadata, so only a test run has any. */
	struct packet *p = begin_packet(ctx->data_meta < ctx->data, ctx->data_end - ctx->data);
	int verdict;

	if (!p || !load_port(p, ctx->ingress_ifindex))
		return XDP_PASS;
	verdict = forward(ctx, p, entrance_of(ctx, &p->port));
	if (unlikely(verdict != SRX_SENT) && needs_tc(verdict))
		verdict = SRX_TO_TC;
	account(ctx, p, verdict);
	if (verdict != SRX_SENT && verdict != SRX_ROUTED)
		return verdict < 0 ? XDP_DROP : XDP_PASS;
	/* A veth's peer takes XDP_TX only with a program of its own. */
	if (p->out.ifindex == p->port.ifindex && !(p->port.flags & SRX_PORT_VETH))
		return XDP_TX;
	return (int)bpf_redirect(p->out.ifindex, 0);
}

char LICENSE[] SEC("license") = "Dual BSD/GPL";
