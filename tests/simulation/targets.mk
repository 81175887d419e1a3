.PHONY: soak

soak: $(READY)
	$(BIN)/python -m tests.simulation.soak $(if $(SEED),--seed $(SEED)) $(if $(EVENTS),--events $(EVENTS))
