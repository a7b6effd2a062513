//! y4m, raw YUV, PNG and other stills for the rcv lossless codec.
