# Everything uses the release profile, so that the dependencies compile once.
.PHONY: run test build lint setup

run: setup
	cargo run --release --locked -- run $(ARGS)

test: setup
	cargo test --release --locked --workspace

build: setup
	cargo build --release --locked

lint:
	tools/setup --lint
	cargo fmt --all --check
	cargo clippy --release --locked --workspace --all-targets -- -D warnings
	shellcheck tools/setup .ci/run

setup:
	@tools/setup
