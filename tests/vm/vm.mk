# `make test-vm`: the oldest kernel that srxdp supports, and the only one here with MPLS of its own.

VM_KERNEL := $(BUILD)/vm/kernel/vmlinuz
# The system tests whose outcome depends most on the kernel's version.
VM_SYSTEM_TESTS := $(addprefix tests/system/,vm_linux_mpls.py test_rfc8663.py test_next_hops.py \
	test_delivery.py test_mtu.py test_traceroute.py)

$(VM_KERNEL):
	tests/vm/fetch-kernel $(@D)

.PHONY: test-vm test-vm-packet test-vm-system
test-vm: ## run the packet tests and exchange traffic with Linux's MPLS under Linux 6.1 in QEMU
	@$(MAKE) $(PARALLEL) all $(PACKET_TESTS) $(VM_KERNEL)
	+@MAKE="$(MAKE_COMMAND) $(PARALLEL)" tests/run $(BUILD)/logs vm-packet vm-system

test-vm-packet: $(PACKET_TESTS) $(VM_KERNEL)
	@BUILD=$(BUILD) tests/vm/run sh -c \
		'uname -sr; for test; do $$test || status=1; done; exit $${status:-0}' - $(PACKET_TESTS)

test-vm-system: all $(VM_KERNEL)
	@BUILD=$(BUILD) tests/vm/run $(PYTHON) -m pytest -v --color=no -n 2 $(VM_SYSTEM_TESTS) $(ARGS)
