# Everything uses the release profile, so that the dependencies compile once.
.PHONY: run test test-python check-detector build bench install package package-aarch64 check-aarch64 check-ros generated model sample mutants lint setup

run: setup
	cargo run --release --locked -- run $(ARGS)

test:
	@tools/setup --test
	cargo test --release --locked --workspace
	$(PYTEST)

# The Python package's tests, on the program that was last built.
BUILT = $${CARGO_TARGET_DIR:-target}
PYTEST = HANDRAIL="$(BUILT)/release/handrail" PYTHONPATH=python/src:.python python3 -m pytest --quiet python
test-python:
	@tools/setup --test
	$(PYTEST) $(ARGS)

# Runs the person detector with real models, which it downloads. It installs PyTorch, unless PYTHON already has it.
PYTHON ?= python3
check-detector:
	test -x "$(BUILT)/release/handrail" || $(MAKE) build
	$(PYTHON) -m venv --system-site-packages "$(BUILT)/detector"
	"$(BUILT)/detector/bin/pip" install --quiet -r docs/examples/person-detector/requirements.txt './python[listen]' pytest scikit-image
	HANDRAIL="$(BUILT)/release/handrail" HANDRAIL_MODELS=1 "$(BUILT)/detector/bin/pytest" python/tests/test_detector.py

build: setup
	cargo build --release --locked

# Name sections to run only those: make bench ONLY="walker speed"
bench: build
	@tools/setup --test
	tools/bench/run $(ONLY)

PREFIX ?= $(HOME)/.local
install: build
	install -D "$${CARGO_TARGET_DIR:-target}/release/handrail" "$(DESTDIR)$(PREFIX)/bin/handrail"

package: build
	@tools/setup --package
	@tools/scripts/package

# The small build for a Raspberry Pi. It needs neither OpenCV nor libtorch, so it skips tools/setup.
AARCH64 = $${CARGO_TARGET_DIR:-target}/aarch64-tools
package-aarch64:
	@tools/scripts/setup-aarch64 "$(AARCH64)"
	. "$(AARCH64)/env" && cargo build --release --locked --no-default-features --target aarch64-unknown-linux-gnu
	@tools/scripts/package "$(AARCH64)"

# Drives that package's program in lockstep, under qemu-user.
check-aarch64:
	tools/check-install aarch64

# Has ROS 2's own client library drive a simulated chair through the real bridge, which it builds first.
check-ros: build
	@tools/setup --ros
	tools/check-ros

# Writes docs/nodes.md and the console's JavaScript types again.
generated: setup
	HANDRAIL_REGENERATE=1 cargo test --release --locked --workspace --test end_to_end generated::

# Makes the built-in model again. The next build takes it in.
model: setup
	logs=$$(mktemp -d) && trap 'rm -r "$$logs"' EXIT && \
	cargo run --release --locked -- trial models/practice.yaml --assist off --model none --seeds 36 --logs "$$logs" && \
	cargo run --release --locked -- train "$$logs"/*.csv --chair calibration/chair.yaml --out models/simulated-chair.safetensors

# Drives the sample again, and replays it so that its commands are ones that every replay repeats.
HANDRAIL = cargo run --release --locked --
sample: setup
	live=$$(mktemp -d) && trap 'rm -r "$$live"' EXIT && \
	$(HANDRAIL) run recordings/doorway.yaml --model none --record "$$live/run.mcap" && \
	$(HANDRAIL) replay "$$live/run.mcap" --topics devices,command,corridor --frames jpeg --out recordings/doorway.mcap

# Changes the safety crate in one small way at a time, and lists the changes that its tests miss.
mutants:
	cargo mutants --version >/dev/null 2>&1 || cargo install --locked cargo-mutants
	env -u CARGO_TARGET_DIR CARGO_PROFILE_DEV_OPT_LEVEL=1 CARGO_PROFILE_DEV_LTO=off CARGO_PROFILE_DEV_DEBUG=false \
		cargo mutants --package handrail-safety --cargo-arg=--lib --timeout 20 --output target $(ARGS)

lint:
	tools/setup --lint
	cargo fmt --all --check
	cargo clippy --release --locked --workspace --all-targets -- -D warnings
	cargo clippy --release --locked --package handrail --no-default-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --release --locked --workspace --no-deps
	shellcheck tools/setup tools/scripts/setup-aarch64 tools/scripts/setup-libtorch tools/scripts/setup-python tools/scripts/package tools/check-install tools/check-ros tools/bench/run .ci/run
	$(MAKE) -C firmware lint
	npx --no eslint tools/console tests/browser eslint.config.js
	npx --no -- tsc --project tools/console
	rustfmt --check --edition 2024 .ci/fuzz/*.rs docs/examples/own-node/src/*.rs tests/ros/bridge/src/*.rs tests/shims/*.rs tools/bench/dora/examples/*.rs
	clippy-driver --edition 2024 --crate-type cdylib --emit metadata=- -D warnings tests/shims/v4l2.rs >/dev/null
	clippy-driver --edition 2024 --crate-type cdylib --emit metadata=- -D warnings tests/shims/socketcan.rs >/dev/null
	clippy-driver --edition 2024 --crate-type cdylib --emit metadata=- -D warnings tests/shims/evdev.rs >/dev/null
	clippy-driver --edition 2024 --crate-type cdylib --emit metadata=- -D warnings tests/shims/no_permissions.rs >/dev/null
	.python/bin/ruff check --no-cache && .python/bin/ruff format --check --no-cache
	PYTHONPATH=.python python3 -m mypy --strict --cache-dir /dev/null --follow-imports skip tools/bench/*.py tools/scripts/*.py
	PYTHONPATH=.python python3 -m mypy python/src actors/programs/src/law/host.py docs/examples/*/*.py tools/bench/python

setup:
	@tools/setup
