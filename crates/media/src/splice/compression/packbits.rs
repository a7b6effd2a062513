//! PackBits. The recipe has a byte for each packet: its header, less the usual one.

/// The most bytes in a packet.
const LONGEST: usize = 128;
/// The header of a packet that does nothing.
const NOTHING: u8 = 128;

/// Fills `rows`. Returns how many bytes it gave them, and the recipe.
pub(super) fn decompress(mut stream: &[u8], rows: &mut [u8], stride: usize) -> (usize, Vec<u8>) {
    let (mut done, mut packets) = (0, Vec::new());
    while let (Some(&header), true) = (stream.split_off_first(), done < rows.len()) {
        let (taken, given) = lengths(header);
        let Some(data) = stream.split_off(..taken) else {
            break;
        };
        let end = rows.len().min(done + given);
        (rows[done..end].iter_mut().zip(data.iter().cycle())).for_each(|(out, &byte)| *out = byte);
        packets.push(header);
        done = end;
    }
    let mut at = 0;
    for header in &mut packets {
        let given = lengths(*header).1;
        *header = header.wrapping_sub(usual_header(rows, at, stride));
        at += given;
    }
    (done, packets)
}

pub(super) fn compress(rows: &[u8], recipe: &[u8], stride: usize) -> Vec<u8> {
    let (mut stream, mut at) = (Vec::new(), 0);
    for difference in recipe {
        if at >= rows.len() {
            break;
        }
        let header = difference.wrapping_add(usual_header(rows, at, stride));
        let (taken, given) = lengths(header);
        stream.push(header);
        stream.extend(rows[at..].iter().take(taken));
        at += given;
    }
    stream
}

/// The bytes that follow a header, and the bytes that they stand for.
fn lengths(header: u8) -> (usize, usize) {
    match usize::from(header) {
        _ if header == NOTHING => (0, 0),
        count @ ..LONGEST => (count + 1, count + 1),
        negated => (1, 257 - negated),
    }
}

/// What most writers choose at `at`: a repeat if there is one, and otherwise literals up to a
/// repeat of three, or of two that another follows.
fn usual_header(rows: &[u8], at: usize, stride: usize) -> u8 {
    let row = &rows[at..(at + 1).next_multiple_of(stride)];
    let is_pair = |i: usize| i + 1 < row.len() && row[i] == row[i + 1];
    let most = row.len().min(LONGEST);
    if is_pair(0) {
        let count = row[..most]
            .iter()
            .take_while(|&&byte| byte == row[0])
            .count();
        return (257 - count) as u8;
    }
    let is_repeat =
        |&i: &usize| is_pair(i) && (is_pair(i + 1) || is_pair(i + 2) || i + 2 == row.len());
    ((1..most).find(is_repeat).unwrap_or(most) - 1) as u8
}
