.PHONY: demo
demo: ## run RFC 8663 figure 3 in network namespaces, as root; KEEP=1 leaves it up
	@tests/privileges demo
	@$(MAKE) $(PARALLEL) all
	@SRXDP=$(abspath $(BUILD)/srxdp) PREFIX_NS=$${PREFIX_NS:-demo-} examples/rfc8663-figure3/lab.sh
