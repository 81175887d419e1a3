.PHONY: test-browser

test-browser: $(READY)
	$(BIN)/pytest -q tests/browser
