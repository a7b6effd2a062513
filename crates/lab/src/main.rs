//! Benchmarks, training and experiments for rcv.

fn main() {}
