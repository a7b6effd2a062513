//! Numbers whose size in bytes a file chooses.

/// The highest byte first. Of more than eight bytes, only the lowest count.
pub(crate) fn big(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, push)
}

/// The lowest byte first. Of more than eight bytes, only the lowest count.
pub(crate) fn little(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, push)
}

/// In the order that a file's header declares.
pub(crate) fn either(bytes: &[u8], is_big: bool) -> u64 {
    if is_big { big(bytes) } else { little(bytes) }
}

fn push(value: u64, &byte: &u8) -> u64 {
    value << 8 | u64::from(byte)
}
