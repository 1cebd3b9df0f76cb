# One cmocka program. ARGS is a pattern for the names of the tests to run: ARGS='edge_*'.

PACKET_TESTS := $(BUILD)/obj/tests/packet/run
PACKET_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/packet/*.c))

$(PACKET_TESTS): $(PACKET_OBJECTS) $(BUILD)/obj/libsrxdp.a | $(BUILD)/srxdp
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -lcmocka -o $@

.PHONY: test-packet
test-packet: $(PACKET_TESTS) ## send frames through one router and compare the bytes, as root
	@tests/privileges test-packet
	@BUILD=$(BUILD) $(PACKET_TESTS) $(if $(ARGS),'$(ARGS)')
