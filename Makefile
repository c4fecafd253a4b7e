# Everything uses the release profile, so that the dependencies compile once.
.PHONY: run test build bench model lint setup

run: setup
	cargo run --release --locked -- run $(ARGS)

test: setup
	cargo test --release --locked --workspace

build: setup
	cargo build --release --locked

bench: setup
	cargo bench --profile release --locked --workspace --bench futures --bench vision

# Makes the built-in model again. The next build takes it in.
model: setup
	logs=$$(mktemp -d) && trap 'rm -r "$$logs"' EXIT && \
	cargo run --release --locked -- trial models/practice.yaml --assist off --model none --seeds 36 --logs "$$logs" && \
	cargo run --release --locked -- train "$$logs"/*.csv --chair calibration/chair.yaml --out models/simulated-chair.safetensors

lint:
	tools/setup --lint
	cargo fmt --all --check
	cargo clippy --release --locked --workspace --all-targets -- -D warnings
	shellcheck tools/setup tools/setup-libtorch .ci/run

setup:
	@tools/setup
