.PHONY: vmlinux
vmlinux: ## regenerate vmlinux/vmlinux.h from the running kernel, which must be 6.5 or later
	BPFTOOL=$(BPFTOOL) vmlinux/generate.sh > vmlinux/vmlinux.h.new
	mv vmlinux/vmlinux.h.new vmlinux/vmlinux.h
