set positional-arguments

# List the recipes
default:
    @just --list

# Run every test
test *ARGS:
    cargo test --workspace "$@"

# Check the formatting and run clippy
lint:
    cargo fmt --all --check
    cargo clippy --workspace --all-targets -- -D warnings

# Measure rcv beside its peers on the clips and images in DIR (`just bench --help` lists the flags)
bench DIR="testdata" *ARGS:
    cargo build --release -p rcv-cli -p rcv-lab
    cargo run --quiet --release -p rcv-lab -- bench "$@"

# Measure how PNG files come back, beside zlib and libpng (needs Python with imagecodecs)
png *ARGS:
    cargo build --release -p rcv-cli -p rcv-lab
    cargo run --quiet --release -p rcv-lab -- png "$@"

# Simulate a large machine on CLIP, made 1,200 frames long
scaling CLIP *ARGS:
    cargo run --release -p rcv-lab -- scaling "$@"

# Rerun the papers' experiments on the corpus in DIR
papers DIR="testdata" *ARGS:
    cargo run --release -p rcv-lab -- papers "$@"

# Fit the weights of the max preset to DIR/train-*
train DIR *ARGS:
    cargo run --release -p rcv-lab -- train "$@"

# Fuzz TARGETS, or all of them, for SECONDS each (needs cargo-fuzz)
fuzz SECONDS="600" *TARGETS:
    crates/lab/fuzz/run "$@"

# Test aarch64 under qemu and wasm32 under Node.js, or only the PROCESSORS named
cross *PROCESSORS:
    crates/conformance/cross/run "$@"

# Record the sizes that the size regression test expects
sizes:
    RCV_RECORD_SIZES=1 cargo test -p rcv-conformance sizes

# Write the samples in testdata/ again
testdata:
    cargo run -p rcv-lab -- testdata

# Write the man page and the shell completions again
assets:
    RCV_UPDATE_ASSETS=1 cargo test -p rcv-cli --bin rcv assets
