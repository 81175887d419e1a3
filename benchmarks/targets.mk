.PHONY: bench cost load

# PARTS picks among cost, cpu, cold-start and latency.
bench: $(READY) .tools/sam/.ready .tools/emulator/.ready
	@$(BIN)/python -m benchmarks $(PARTS)

cost: $(READY)
	@$(BIN)/python -m benchmarks cost

# For example: make load ARGS="--url http://127.0.0.1:8000 --events 500"
load: $(READY)
	@$(BIN)/python -m benchmarks.load $(ARGS)
