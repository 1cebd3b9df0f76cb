# make bench BENCH="swap 'steer*'" runs some of them, and BENCH=--help tells the rest.

$(BUILD)/bench/rig.bpf.o: tests/bench/rig.bpf.c tests/bench/rig.h
	@mkdir -p $(@D)
	$(CLANG) $(BPF_FLAGS) -idirafter /usr/include/$(shell $(CC) -print-multiarch) \
		-Wall -Wextra $(WERROR) -c $< -o $@

$(BUILD)/skeleton/rig.skel.h: $(BUILD)/bench/rig.bpf.o
	@mkdir -p $(@D)
	$(BPFTOOL) gen skeleton $< name rig_bpf > $@

$(BUILD)/obj/tests/bench/rig.o: $(BUILD)/skeleton/rig.skel.h

$(BUILD)/bench/rig: $(BUILD)/obj/tests/bench/rig.o
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

.PHONY: bench
bench: all $(BUILD)/bench/rig ## measure forwarding and the control plane against their peers
	@tests/privileges bench
	@BUILD=$(BUILD) PYTHONDONTWRITEBYTECODE=1 $(PYTHON) tests/bench/main.py $(BENCH)
