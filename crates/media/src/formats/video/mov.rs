//! QuickTime and MP4: the tables in `moov` say where each sample lies.

use std::iter;

use super::pixels::Pixels;
use super::survey::{Header, Piece, Pieces, Survey, cut_short};
use crate::error::{Notices, Result, malformed, unsupported};
use crate::input::Input;
use crate::movie::description::{MAX_STREAMS, Stream, StreamKind};
use crate::movie::pcm::Pcm;
use crate::movie::timing::{FieldOrder, Timing, UNSPECIFIED, ratio, time};

/// The tables of days of video are smaller.
const MOST_INDEX_BYTES: u64 = 256 << 20;
/// The fields of a video's description, before its atoms.
const VIDEO_FIELDS: usize = 86;

/// The bytes in the header of the atom that starts with `start`, and in all of it. `left` bytes
/// remain of its parent.
fn measure(start: &[u8], left: u64) -> Option<(u64, u64)> {
    let (header, size) = match Header(start).big(0, 4) {
        0 => (8, left),
        1 => (16, Header(start).big(8, 8)),
        size => (8, size),
    };
    (size >= header && left >= header).then_some((header, size))
}

/// The name and the body of each atom in `bytes`.
fn atoms(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    iter::from_fn(move || {
        let (header, size) = measure(bytes, bytes.len() as u64)?;
        let atom = bytes.split_off(..usize::try_from(size).ok()?)?;
        Some((&atom[4..8], &atom[header as usize..]))
    })
}

/// The body of the atom at `path`, which is empty if there is none.
fn find<'a>(bytes: &'a [u8], path: &str) -> Header<'a> {
    let child = |bytes, name: &str| {
        let found = atoms(bytes).find(|atom| atom.0 == name.as_bytes());
        found.map_or(&[][..], |atom| atom.1)
    };
    Header(path.split('/').fold(bytes, child))
}

/// The rows of a table that has its count after its version.
fn rows(table: Header<'_>, size: usize) -> impl Iterator<Item = Header<'_>> + Clone {
    let rows = table.rest(8).chunks_exact(size);
    rows.take(table.big(4, 4) as usize).map(Header)
}

/// The units in a second, from a movie's or a medium's header.
fn time_scale(header: Header) -> u32 {
    header.big(if header.big(0, 1) == 1 { 20 } else { 12 }, 4) as u32
}

struct Track<'a> {
    atoms: &'a [u8],
    tables: &'a [u8],
    /// The first description of its samples.
    entry: Header<'a>,
    scale: u32,
    /// When its first sample is due, by its edit list.
    start: i64,
}

impl<'a> Track<'a> {
    fn new(atoms: &'a [u8], movie_scale: u32) -> Self {
        let tables = find(atoms, "mdia/minf/stbl").0;
        let entry = Header(find(tables, "stsd").rest(8));
        let (scale, edits) = (
            time_scale(find(atoms, "mdia/mdhd")),
            find(atoms, "edts/elst"),
        );
        let size = if edits.big(0, 1) == 1 { 8 } else { 4 };
        let is_pause = |edit: &Header| edit.big(size, 1) >= 0x80;
        let mut edits = rows(edits, 2 * size + 4);
        let pauses = edits.clone().take_while(is_pause);
        let pause = time(
            pauses.map(|edit| i128::from(edit.big(0, size))).sum(),
            movie_scale,
        );
        let skipped = edits.find(|edit| !is_pause(edit));
        Self {
            atoms,
            tables,
            entry: Header(entry.bytes(0, entry.big(0, 4) as usize)),
            scale,
            start: pause - skipped.map_or(0, |edit| time(edit.big(size, size).into(), scale)),
        }
    }

    fn stream(&self) -> Stream {
        let kind = match find(self.atoms, "mdia/hdlr").bytes(8, 4) {
            b"vide" => StreamKind::Video,
            b"soun" => StreamKind::Audio,
            b"text" | b"sbtl" | b"subt" | b"clcp" => StreamKind::Subtitle,
            _ => StreamKind::Data,
        };
        match (kind, &self.entry.code(4)[..], self.pcm()) {
            (StreamKind::Audio, _, Some(pcm)) => Stream::of_pcm(pcm),
            (StreamKind::Video, "raw ", _) => {
                Stream::new(kind, format!("{}-bit RGB", self.entry.big(82, 2)))
            }
            (_, code, _) => Stream::new(kind, code),
        }
    }

    fn pcm(&self) -> Option<Pcm> {
        let (entry, version) = (self.entry, self.entry.big(16, 2));
        let (rate, channels, bits, extensions) = match version {
            0 | 1 => {
                let extensions = entry.rest(36 + 16 * version as usize);
                (
                    entry.big(32, 2),
                    entry.big(24, 2),
                    entry.big(26, 2),
                    extensions,
                )
            }
            _ => {
                let rate = f64::from_bits(entry.big(40, 8)).round() as u64;
                (rate, entry.big(48, 4), entry.big(56, 4), entry.rest(72))
            }
        };
        let (flags, iso) = (entry.big(60, 4), find(extensions, "pcmC"));
        let is_big = find(extensions, "wave/enda").big(0, 2) == 0;
        let code = entry.bytes(4, 4);
        let (bits, is_float, is_big_endian) = match code {
            b"raw " | b"twos" | b"NONE" => (bits, false, true),
            b"sowt" => (bits, false, false),
            b"in24" => (24, false, is_big),
            b"in32" => (32, false, is_big),
            b"fl32" => (32, true, is_big),
            b"fl64" => (64, true, is_big),
            b"lpcm" => (bits, flags & 1 != 0, flags & 2 != 0),
            b"ipcm" | b"fpcm" => (iso.big(5, 1), code == b"fpcm", iso.big(4, 1) & 1 == 0),
            _ => return None,
        };
        let is_unsigned = matches!(code, b"raw " | b"NONE") || code == b"lpcm" && flags & 4 == 0;
        // The field of the first two versions ends at 65,535.
        let rate = if rate == 0 { self.scale.into() } else { rate };
        Some(Pcm {
            is_big_endian,
            is_unsigned: is_unsigned && bits == 8,
            ..Pcm::new(rate, channels, bits.div_ceil(8), is_float)?
        })
    }

    /// The offset of each chunk, and its number of samples.
    fn chunks(&self) -> impl Iterator<Item = (u64, u64)> {
        let (table, size) = match find(self.tables, "co64") {
            Header([]) => (find(self.tables, "stco"), 4),
            wide => (wide, 8),
        };
        let (mut runs, mut count) = (rows(find(self.tables, "stsc"), 12).peekable(), 0);
        rows(table, size).zip(1..).map(move |(offset, number)| {
            while let Some(run) = runs.next_if(|run| run.big(0, 4) <= number) {
                count = run.big(4, 4);
            }
            (offset.big(0, size), count)
        })
    }

    /// The bytes in each sample.
    fn sizes(&self) -> impl Iterator<Item = u64> {
        let table = find(self.tables, "stsz");
        let listed = rows(Header(table.rest(4)), 4).map(|row| row.big(0, 4));
        let (size, count) = (table.big(4, 4), table.big(8, 4) as usize);
        let steady = iter::repeat_n(size, if size > 0 { count } else { 0 });
        steady.chain(listed).take(count)
    }

    /// Runs of samples that last alike: how many, and how long each.
    fn durations(&self) -> impl Iterator<Item = (u64, u64)> {
        rows(find(self.tables, "stts"), 8).map(|run| (run.big(0, 4), run.big(4, 4)))
    }

    /// Returns when the last one ends.
    fn add_pictures(&self, stream: u16, pieces: &mut Pieces) -> Result<i64> {
        let each = |(count, duration)| iter::repeat_n(duration, count as usize);
        let mut samples =
            (self.sizes()).zip(self.durations().flat_map(each).chain(iter::repeat(0)));
        let mut elapsed = 0;
        for (mut offset, count) in self.chunks() {
            for (size, duration) in samples.by_ref().take(count as usize) {
                pieces.add(Piece {
                    offset,
                    time: self.start + time(elapsed, self.scale),
                    first: 0,
                    length: size as u32,
                    stream,
                })?;
                (offset, elapsed) = (offset + size, elapsed + i128::from(duration));
            }
        }
        Ok(self.start + time(elapsed, self.scale))
    }

    fn add_sound(&self, stream: u16, pcm: Pcm, pieces: &mut Pieces) -> Result<()> {
        // In QuickTime's own way, each instant is a sample, whose stated size means nothing.
        let is_by_instant = self.durations().all(|run| run.1 == 1);
        let (table, mut sizes, mut first) = (find(self.tables, "stsz"), self.sizes(), 0);
        for (offset, count) in self.chunks() {
            let count = match (is_by_instant, table.big(4, 4)) {
                (true, _) => count,
                (_, 0) => {
                    sizes.by_ref().take(count as usize).sum::<u64>() / pcm.block_bytes() as u64
                }
                (_, size) => count * size / pcm.block_bytes() as u64,
            };
            let start = Piece {
                offset,
                time: self.start,
                first,
                length: 0,
                stream,
            };
            pieces.add_sound(start, pcm, count)?;
            first += count;
        }
        Ok(())
    }

    fn timing(&self) -> Timing {
        let extension = |name| find(self.entry.rest(VIDEO_FIELDS), name);
        let (aspect, fields, colors) = (extension("pasp"), extension("fiel"), extension("colr"));
        let usual = self.durations().max().map_or(0, |run| run.1);
        let code = |at| u8::try_from(colors.big(at, 2)).unwrap_or(UNSPECIFIED);
        Timing {
            rate: ratio(self.scale.into(), usual).unwrap_or(Timing::ASSUMED.rate),
            aspect: ratio(aspect.big(0, 4), aspect.big(4, 4)).unwrap_or_default(),
            fields: match (fields.big(0, 1), FieldOrder::from_code(fields.big(1, 1))) {
                (1, _) => FieldOrder::Progressive,
                (2, Some(order)) if order != FieldOrder::Progressive => order,
                _ => FieldOrder::Unknown,
            },
            colors: match colors.bytes(0, 4) {
                b"nclc" | b"nclx" => [4, 6, 8].map(code),
                _ => [UNSPECIFIED; 3],
            },
        }
    }

    /// In degrees, counter-clockwise.
    fn rotation(&self) -> f64 {
        let header = find(self.atoms, "tkhd");
        let matrix = if header.big(0, 1) == 1 { 52 } else { 40 };
        let [cosine, sine] = [0, 4].map(|at| f64::from(header.big(matrix + at, 4) as i32));
        (-sine.atan2(cosine).to_degrees()).round()
    }

    /// That of the first picture, if this is a track of timecode.
    fn timecode(&self, input: &mut Input) -> Option<String> {
        let is_timecode = self.entry.bytes(4, 4) == b"tmcd";
        let rate = Some(self.entry.big(32, 1)).filter(|&rate| is_timecode && rate > 0)?;
        let mut number = Header(&input.peek(self.chunks().next()?.0, 4).ok()?).big(0, 4);
        let is_dropping = self.entry.big(20, 4) & 1 != 0;
        if is_dropping {
            // Nine minutes in ten leave out their first numbers.
            let dropped = rate / 30 * 2;
            let ten_minutes = 600 * rate - 9 * dropped;
            let minutes = (number % ten_minutes).saturating_sub(dropped) / (60 * rate - dropped);
            number += dropped * (9 * (number / ten_minutes) + minutes);
        }
        let (seconds, mark) = (number / rate, if is_dropping { ';' } else { ':' });
        let [hours, minutes, seconds] = [seconds / 3600 % 24, seconds / 60 % 60, seconds % 60];
        Some(format!(
            "{hours:02}:{minutes:02}:{seconds:02}{mark}{:02}",
            number % rate
        ))
    }
}

/// The body of `moov`, which is empty if there is none.
fn read_index(input: &mut Input) -> Result<Vec<u8>> {
    let (mut offset, length, mut index) = (0, input.length(), Vec::new());
    loop {
        let start = input.peek(offset, 16)?;
        let Some((header, size)) = measure(&start, length - offset) else {
            return Ok(index);
        };
        let name = Header(&start).bytes(4, 4);
        match offset.saturating_add(size) {
            end if end <= length => {}
            end if matches!(name, b"moov" | b"mdat") => {
                return Err(cut_short("movie", length, end));
            }
            _ => return Ok(index),
        }
        if name == b"moov" && index.is_empty() {
            if size > MOST_INDEX_BYTES {
                return Err(unsupported!("its index has {size} bytes"));
            }
            index = input.peek(offset + header, size - header)?;
        }
        offset += size;
    }
}

/// `None` unless the first video is uncompressed, and all listed in one place.
pub(super) fn survey(input: &mut Input, _: &mut Notices) -> Result<Option<Survey>> {
    let index = read_index(input)?;
    if index.is_empty() {
        return Err(malformed!(
            "the movie has no index (no moov atom): it is cut short, or was never finished"
        ));
    }
    let scale = time_scale(find(&index, "mvhd"));
    let tracks = atoms(&index).filter(|atom| atom.0 == b"trak");
    let tracks: Vec<_> = (tracks
        .take(MAX_STREAMS)
        .map(|atom| Track::new(atom.1, scale)))
    .collect();
    let mut streams: Vec<_> = tracks.iter().map(Track::stream).collect();
    let is_in_fragments = atoms(&index).any(|atom| atom.0 == b"mvex");
    let video = streams.iter().position(|it| it.kind == StreamKind::Video);
    let Some(video) = video.filter(|_| !is_in_fragments) else {
        return Ok(None);
    };
    let (track, entry) = (&tracks[video], tracks[video].entry);
    let code = match entry.bytes(4, 4) {
        b"raw " => format!("q{}", entry.big(82, 2)),
        _ => entry.code(4),
    };
    let Some(pixels) = Pixels::new(&code, entry.big(32, 2) as u32, entry.big(34, 2) as u32) else {
        return Ok(None);
    };
    let (mut pieces, mut timecode) = (Pieces::new("movie", input.length()), None);
    let end = track.add_pictures(video as u16, &mut pieces)?;
    let first = pieces.list.first();
    let first = first.ok_or_else(|| malformed!("the movie has no pictures"))?;
    let placed = pixels.fitted(first.length.into());
    for (number, (track, stream)) in tracks.iter().zip(&mut streams).enumerate() {
        if let Some(pcm) = stream.pcm {
            track.add_sound(number as u16, pcm, &mut pieces)?;
        } else if let Some(own) = track.timecode(input) {
            stream.label = format!("timecode {own}");
            timecode.get_or_insert(own);
        }
    }
    let colors = find(entry.rest(VIDEO_FIELDS), "colr");
    Ok(Some(Survey {
        is_full_range: match colors.bytes(0, 4) {
            b"nclx" => colors.big(10, 1) >= 0x80,
            _ => placed.shape.look.is_full_range,
        },
        placed,
        timing: track.timing(),
        rotation: track.rotation(),
        timecode,
        streams,
        pieces: pieces.list,
        end,
    }))
}
