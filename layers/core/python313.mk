# A Python 3.13, or nothing. Each candidate is tried, because an inactive pyenv shim is on PATH but fails.
PYTHON313 ?= $(shell \
	for python in python3.13 python3 $$(pyenv whence --path python3.13 2>/dev/null); do \
		"$$python" -c 'import sys; assert sys.version_info[:2] == (3, 13); print(sys.executable)' 2>/dev/null && break; \
	done)
