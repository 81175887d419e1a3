.PHONY: test-install

test-install: $(READY)
	$(BIN)/pytest -q tests/install
