//! Bitstream syntax of the rcv lossless codec.
