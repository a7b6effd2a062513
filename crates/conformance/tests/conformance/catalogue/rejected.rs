//! Files that each break one rule. Unless the rule is about a checksum, their checksums hold.

use super::Catalogue;
use crate::forge::{BinaryEncoder, Choices, Draft, Forge, Loose, Plan, varints};
use crate::reference::binary::{Flag, Number};
use crate::reference::container::packets::{END, HEADER, KEY_TILE, METADATA, TILE, TRAILER};
use crate::reference::tiles::{CABAC, HEAVY, LIGHT, NETWORK, RANS, REPEAT, STORED};

/// A file's name, the cause of its rejection, and the edit that makes it.
type Case<T> = (&'static str, &'static str, fn(&mut T));

/// The offset of the method in tile 0's packet, after a hash and empty frame metadata.
const METHOD: usize = 9;

pub fn add(catalogue: &mut Catalogue) {
    // A header, frames 0 to 2 of two tiles each, and the end.
    let plan = Plan {
        tiles: [2, 1],
        ..Plan::gray(18, 2)
    };
    let valid = Forge::new(&plan, 1)
        .group(&[STORED, REPEAT])
        .group(&[LIGHT])
        .finish();
    for (name, cause, edit) in BYTES {
        let mut file = valid.seal();
        edit(&mut file);
        catalogue.reject(name, cause, file);
    }
    for (name, cause, edit) in HEADERS {
        let (mut plan, mut draft) = (plan.clone(), valid.clone());
        edit(&mut plan);
        draft.packets[0].payload = plan.header_payload();
        catalogue.reject(name, cause, draft.seal());
    }
    for (name, cause, edit) in PACKETS {
        let mut draft = valid.clone();
        edit(&mut draft);
        catalogue.reject(name, cause, draft.seal());
    }
    let mut huge = valid.clone();
    huge.packets[0].payload = Plan {
        size: [1 << 17; 2],
        tiles: [32; 2],
        ..plan.clone()
    }
    .header_payload();
    catalogue.reject("huge-claimed-size", "packet out of order", huge.seal());
    let mut other = valid.clone();
    other.packets[0].payload[2] ^= 1;
    let seam = valid.offset(3) as usize;
    catalogue.reject(
        "packets-of-another-file",
        "wrong check",
        [&valid.seal()[..seam], &other.seal()[seam..]].concat(),
    );
    for (name, method) in [("heavy", HEAVY), ("network", NETWORK)] {
        let mut draft = Forge::new(&plan, 1).group(&[method]).finish();
        draft.packets[0].payload = Plan {
            preset: 1,
            ..plan.clone()
        }
        .header_payload();
        catalogue.reject(
            &format!("{name}-in-default"),
            "method above the preset",
            draft.seal(),
        );
    }
    add_lanes(catalogue);
    add_network(catalogue);
}

#[rustfmt::skip]
const BYTES: &[Case<Vec<u8>>] = &[
    ("foreign", "wrong signature", |f| *f = b"Not an .rcv file at all.".into()),
    ("cut-in-header", "cut short", |f| f.truncate(12)),
    ("cut-in-tile", "cut short", |f| f.truncate(60)),
    ("cut-before-end", "cut short", |f| f.truncate(f.len() - 22)),
    ("cut-in-end", "cut short", |f| f.truncate(f.len() - 1)),
    ("flipped-bit-in-header", "wrong check", |f| f[14] ^= 4),
    ("flipped-bit-in-tile", "wrong check", |f| f[60] ^= 0x10),
    ("flipped-bit-in-sync", "wrong sync", |f| f[25] ^= 1),
    ("trailing-junk", "bytes after the end", |f| f.push(0)),
    ("two-files", "bytes after the end", |f| f.extend_from_within(..)),
    ("huge-packet", "packet too long", |f| drop(f.splice(30..31, varints(&[(1 << 28) + 1])))),
];

#[rustfmt::skip]
const HEADERS: &[Case<Plan>] = &[
    ("zero-height", "size out of range", |p| p.size[1] = 0),
    ("huge-width", "size out of range", |p| p.size[0] = (1 << 24) + 1),
    ("huge-area", "too many pixels", |p| (p.size, p.tiles) = ([1 << 18, 1 << 18], [64, 64])),
    ("huge-tile", "tile too large", |p| p.size = [8192, 4112]),
    ("too-many-tiles", "too many tiles", |p| (p.size, p.tiles) = ([8192, 8192], [257, 256])),
    ("empty-tiles", "tile count out of range", |p| p.tiles[0] = 3),
    ("unknown-color", "unknown color", |p| p.color = 7),
    ("unknown-preset", "unknown preset", |p| p.preset = 3),
    ("unknown-reset-mode", "unknown reset mode", |p| p.reset = 3),
    ("reserved-flag", "reserved flag", |p| p.options.0 = 0x80),
    ("still-with-frames", "a still with several frames", |p| p.options.0 = 0x10),
    ("parity-above-100", "parity out of range", |p| p.options = (0x20, vec![101])),
    ("parity-missing", "parity packets do not match the header", |p| p.options = (0x20, vec![5])),
    ("huge-first-frame", "first frame out of range", |p| p.options = (0x40, varints(&[(1 << 40) + 1]))),
    ("padded-varint", "padded varint", |p| p.options = (0x40, vec![0x81, 0])),
    ("metadata-missing", "wrong metadata length", |p| p.metadata = vec![0; 513]),
];

#[rustfmt::skip]
const PACKETS: &[Case<Draft>] = &[
    ("newer-version", "newer version", |d| d.packets[0].payload[0] = 127),
    ("unknown-model", "unknown model", |d| d.packets[0].payload[1] = 127),
    ("unknown-critical-packet", "unknown critical packet", |d| d.packets.insert(3, Loose::new(0x3F, 0, 0, vec![1]))),
    ("header-too-long", "header too long", |d| d.packets[0].payload.push(0)),
    ("spare-header-differs", "spare header differs", |d| {
        d.packets.insert(3, Loose::new(HEADER, 0, 0, Plan::gray(18, 2).header_payload()))
    }),
    ("tiles-swapped", "packet out of order", |d| d.packets.swap(3, 4)),
    ("tile-missing", "packet out of order", |d| drop(d.packets.remove(4))),
    ("tile-twice", "packet out of order", |d| d.packets.insert(4, d.packets[4].clone())),
    ("tiles-of-two-kinds", "packet out of order", |d| d.packets[6].kind = TILE),
    ("stray-metadata", "packet out of order", |d| d.packets.insert(1, Loose::new(METADATA, 0, 0, vec![1]))),
    ("early-trailer", "packet out of order", |d| d.packets.insert(3, Loose::new(TRAILER, 1, 0, vec![1]))),
    ("no-keyframe", "frame 0 is not a keyframe", |d| (d.packets[1].kind, d.packets[2].kind) = (TILE, TILE)),
    ("last-frame-missing", "wrong frame count", |d| d.packets.retain(|p| p.frame < 2 || p.kind == END)),
    ("wrong-frame-hash", "wrong frame hash", |d| d.packets[2].payload[1] ^= 1),
    ("wrong-content-hash", "wrong content hash", |d| d.end()[1] ^= 1),
    ("wrong-running-check", "wrong running check", |d| d.end()[9] ^= 1),
    ("wrong-trailer-length", "wrong trailer length", |d| d.end()[13] = 1),
    ("index-past-the-frames", "wrong index", |d| d.end().extend([3, 25])),
    ("index-step-of-zero", "wrong index", |d| d.end().extend([2, 0])),
    ("empty-tile", "empty tile payload", |d| d.packets[4].payload.clear()),
    ("frame-above-its-samples", "frame larger than its samples", |d| d.packets[6].payload.resize(38, 0)),
    ("unknown-method", "unknown method", |d| d.packets[4].payload[0] = NETWORK + 1),
    ("stored-too-short", "stored tile of the wrong length", |d| d.packets[2].payload.truncate(4)),
    ("repeat-with-data", "repeat with data", |d| d.packets[4].payload.push(0)),
    ("repeat-in-keyframe", "repeat in a keyframe", |d| (d.packets[3].kind, d.packets[4].kind) = (KEY_TILE, KEY_TILE)),
];

#[rustfmt::skip]
const PLANE_HEADERS: &[Case<Choices>] = &[
    ("low-above-high", "wrong sample range", |c| (c.new.low, c.new.high) = (9, 8)),
    ("high-above-storage", "wrong sample range", |c| c.new.high = 256),
    ("table-above-storage", "table entry out of range", |c| c.new.table = vec![3, 256]),
    ("scale", "scale out of range", |c| c.new.scale = 13),
    ("weight", "weight out of range", |c| c.new.weights[0] = 4096),
    ("odd-taps", "wrong tap count", |c| c.new.counts[0] = 3),
    ("guide-taps", "wrong tap count", |c| c.new.counts[1] = 22),
    ("total-taps", "too many taps", |c| c.new.counts = [2, 21, 21, 21, 0, 0, 0, 0]),
    ("taps-not-offered", "source not offered", |c| c.new.counts[1] = 1),
    ("weight-not-offered", "source not offered", |c| c.new.weights[6] = 1),
    ("contexts", "too many contexts", |c| (c.new.ring, c.new.fraction_bins, c.new.starts) = (1, [63, 63], (0..32).collect())),
    ("class", "class with no filter", |c| (c.new.filters, c.classes) = (vec![Default::default(); 17], Some(32))),
];

/// Edits of a packet whose side and raw streams are both under 128 bytes.
#[rustfmt::skip]
const LANE_DATA: &[(u8, Case<Vec<u8>>)] = &[
    (CABAC, ("side-past-the-end", "lane data too short", |p| p.truncate(METHOD + 5))),
    (CABAC, ("references", "more references than the frame has", |p| p[METHOD + 2] = 0x80)),
    (CABAC, ("word-missing", "word stream of the wrong length", |p| p.truncate(p.len() - 2))),
    (CABAC, ("word-left-over", "word stream of the wrong length", |p| p.extend([0, 0]))),
    (RANS, ("odd-words", "word stream of the wrong length", |p| p.push(0))),
    (RANS, ("raw-left-over", "raw stream of the wrong length", |p| {
        let (raw, words) = streams(p);
        p[raw] += 1;
        p.insert(words, 0);
    })),
    (RANS, ("rans-start", "rANS starts too low", |p| {
        let (_, words) = streams(p);
        p[words..words + 2].fill(0);
    })),
    // The last lane has no row in this picture, so nothing else changes.
    (RANS, ("rans-end", "rANS ends on the wrong value", |p| {
        let (_, words) = streams(p);
        p[words + 62] = 1;
    })),
];

/// The offsets of `raw_length` and of the word stream.
fn streams(packet: &[u8]) -> (usize, usize) {
    let raw = METHOD + 2 + packet[METHOD + 1] as usize;
    (raw, raw + 1 + packet[raw] as usize)
}

fn add_lanes(catalogue: &mut Catalogue) {
    let forged = |method, tweak| {
        let mut forge = Forge::new(&Plan::gray(40, 12), 1);
        forge.tweak = tweak;
        forge.group(&[method]).finish()
    };
    for &(name, cause, tweak) in PLANE_HEADERS {
        catalogue.reject(&format!("lanes-{name}"), cause, forged(CABAC, tweak).seal());
    }
    for &(method, (name, cause, edit)) in LANE_DATA {
        let mut draft = forged(method, |choices| choices.new.weights = [0; 13]);
        edit(&mut draft.packets[1].payload);
        catalogue.reject(&format!("lanes-{name}"), cause, draft.seal());
    }
}

fn add_network(catalogue: &mut Catalogue) {
    // `least`, `greatest`, whether there is a list, and then the first gap or the first step.
    let cases = [
        ("least-above-greatest", "wrong sample range", [9, 8, 0, 0]),
        ("list-past-greatest", "level out of range", [0, 8, 1, 8]),
        ("flat-block", "flat block out of range", [0, 8, 0, 9]),
    ];
    for (name, cause, [least, greatest, listed, number]) in cases {
        let mut data = BinaryEncoder::new();
        data.bits(8, least);
        data.bits(8, greatest);
        data.bits(1, listed);
        data.flag(&mut Flag::default(), listed == 0);
        data.signed(&mut Number::default(), number);
        let mut draft = Forge::new(&Plan::gray(8, 4), 1).group(&[STORED]).finish();
        draft.packets[1]
            .payload
            .splice(METHOD.., [NETWORK].into_iter().chain(data.bytes));
        catalogue.reject(&format!("network-{name}"), cause, draft.seal());
    }
}
