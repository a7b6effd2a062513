//! The rcv command: lossless image and video compression.

fn main() {}
