# make demo    hear the mix; without a sound card, write it to a WAV file
# make test    run every test

CARGO ?= cargo

.PHONY: demo test setup

demo:
	@scripts/setup.sh build
	$(CARGO) run --release --locked -p rxmix-cli -- demo

setup:
	@scripts/setup.sh build test

test: setup
	$(CARGO) test --locked --workspace
