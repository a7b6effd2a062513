//! Writes a Matroska file from its start to its end, with a checksum in every part.

use std::io::{self, Write};

use super::ebml::{self, Children, id};
use super::head::{Head, KEPT};
use super::track;
use crate::movie::item::Packet;
use crate::movie::timing::SECOND;

/// Room for the place of every part of the file.
const SEEK_HEAD_BYTES: usize = 160;
/// A cluster is held in memory, for its checksum. It ends once it has this much.
const CLUSTER_BYTES: usize = 1 << 20;
pub const KEY_FLAG: u8 = 0x80;

/// The element that a file starts with.
pub fn document_type() -> Vec<u8> {
    let versions = [(id::DOC_TYPE_VERSION, 4), (id::DOC_TYPE_READ_VERSION, 2)];
    let mut kind = Children::default().with(id::DOC_TYPE, "matroska");
    kind.merge(Children::numbers(&versions));
    ebml::element(id::EBML, &kind.pack())
}

pub struct Muxer {
    /// The nanoseconds in a unit of time.
    tick: i64,
    /// The stream that players seek by.
    video: usize,
    info: Children,
    /// Each part's id and its place, counted from the end of the info.
    parts: Vec<(u32, u64)>,
    written: u64,
    /// The open cluster, and its time.
    cluster: Vec<u8>,
    cluster_time: i64,
    /// The time and the place of clusters that start with a picture, about a second apart.
    cues: Vec<(i64, u64)>,
    /// When the last block ends, as far as is known.
    end: i64,
}

impl Muxer {
    /// Writes all that comes before the blocks. `duration` is 0 if it is not known yet.
    pub fn start(
        head: &Head,
        video: usize,
        tick: i64,
        duration: i64,
        out: &mut dyn Write,
    ) -> io::Result<Self> {
        let name = concat!("rcv ", env!("CARGO_PKG_VERSION"));
        let info = (head.0.child(id::INFO).with(id::MUXING_APP, name)).with(id::WRITING_APP, name);
        let mut this = Self {
            tick,
            video,
            info: info.with(id::TIMESTAMP_SCALE, ebml::number(tick as u64)),
            parts: Vec::new(),
            written: 0,
            cluster: Vec::new(),
            cluster_time: 0,
            cues: Vec::new(),
            end: duration,
        };
        out.write_all(&this.beginning(false))?;
        for &id in &KEPT[1..] {
            if let Some(body) = head.0.get(id).filter(|body| !body.is_empty()) {
                this.parts.push((id, this.written));
                this.write(id, body, out)?;
            }
        }
        this.end = 0;
        Ok(this)
    }

    fn write(&mut self, id: u32, body: &[u8], out: &mut dyn Write) -> io::Result<()> {
        let element = ebml::checked(id, body);
        self.written += element.len() as u64;
        out.write_all(&element)
    }

    /// The info, which always has the same length.
    fn info(&self) -> Vec<u8> {
        let duration = (self.ticks(self.end) as f64).to_be_bytes();
        let duration = match self.end {
            0 => ebml::element(id::VOID, &[0; 9]),
            _ => ebml::element(id::DURATION, &duration),
        };
        ebml::checked(id::INFO, &[self.info.pack(), duration].concat())
    }

    /// The start of the file, which always has the same length. Until it `is_finished`, it gives
    /// no size and no places.
    pub fn beginning(&self, is_finished: bool) -> Vec<u8> {
        let info = self.info();
        let start = (SEEK_HEAD_BYTES + info.len()) as u64;
        let seek = |&(id, place): &(u32, u64)| {
            let seek = [(id::SEEK_ID, id.into()), (id::SEEK_POSITION, start + place)];
            (id::SEEK, Children::numbers(&seek).pack())
        };
        let (size, mut seeks) = match is_finished {
            true => {
                let seeks = Children(self.parts.iter().map(seek).collect()).pack();
                (start + self.written, ebml::checked(id::SEEK_HEAD, &seeks))
            }
            false => (ebml::UNKNOWN_SIZE, Vec::new()),
        };
        let wide = |size: u64| (size | 1 << 56).to_be_bytes();
        seeks.extend(ebml::number(id::VOID.into()));
        seeks.extend(wide((SEEK_HEAD_BYTES - seeks.len() - 8) as u64));
        seeks.resize(SEEK_HEAD_BYTES, 0);
        [
            &document_type()[..],
            &id::SEGMENT.to_be_bytes(),
            &wide(size),
            &seeks,
            &info,
        ]
        .concat()
    }

    fn ticks(&self, time: i64) -> i64 {
        (time.max(0) + self.tick / 2) / self.tick
    }

    /// Adds a block that is known to last until `end`.
    pub fn add(&mut self, packet: &Packet, end: i64, out: &mut dyn Write) -> io::Result<()> {
        let time = self.ticks(packet.time);
        let is_due = |cue: &(i64, u64)| (time - cue.0).saturating_mul(self.tick) >= SECOND;
        let is_cue = packet.stream == self.video && self.cues.last().is_none_or(is_due);
        let is_far = i16::try_from(time - self.cluster_time).is_err();
        if is_cue || is_far || self.cluster.len() >= CLUSTER_BYTES {
            self.end_cluster(out)?;
        }
        if self.cluster.is_empty() {
            self.cluster_time = time;
            (self.cluster).extend(Children::numbers(&[(id::TIMESTAMP, time as u64)]).pack());
            self.cues.extend(is_cue.then_some((time, self.written)));
        }
        self.end = self.end.max(end);

        let is_simple = packet.duration == 0 && packet.extras.is_empty();
        let mut block = Vec::new();
        ebml::put_size(&mut block, track::number(packet.stream));
        block.extend(((time - self.cluster_time) as i16).to_be_bytes());
        block.push(if is_simple && packet.is_key {
            KEY_FLAG
        } else {
            0
        });
        block.extend(&packet.data);
        if is_simple {
            ebml::put_header(&mut self.cluster, id::SIMPLE_BLOCK, block.len() as u64);
            self.cluster.extend(block);
            return Ok(());
        }
        let duration = self.ticks(packet.duration) as u64;
        let numbers = [
            (duration > 0).then_some((id::BLOCK_DURATION, duration)),
            (!packet.is_key).then_some((id::REFERENCE_BLOCK, 0)),
        ];
        let numbers = Children::numbers(&Vec::from_iter(numbers.into_iter().flatten())).pack();
        let group = [
            &ebml::element(id::BLOCK, &block)[..],
            &numbers,
            &packet.extras,
        ]
        .concat();
        self.cluster.extend(ebml::element(id::BLOCK_GROUP, &group));
        Ok(())
    }

    fn end_cluster(&mut self, out: &mut dyn Write) -> io::Result<()> {
        match std::mem::take(&mut self.cluster) {
            cluster if cluster.is_empty() => Ok(()),
            cluster => self.write(id::CLUSTER, &cluster, out),
        }
    }

    pub fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.end_cluster(out)?;
        let start = (SEEK_HEAD_BYTES + self.info().len()) as u64;
        let point = |&(time, place): &(i64, u64)| {
            let place = [
                (id::CUE_TRACK, track::number(self.video)),
                (id::CUE_CLUSTER, start + place),
            ];
            let point = Children::numbers(&[(id::CUE_TIME, time as u64)]);
            (
                id::CUE_POINT,
                point
                    .with(id::CUE_POSITIONS, Children::numbers(&place).pack())
                    .pack(),
            )
        };
        let cues = Children(self.cues.iter().map(point).collect()).pack();
        self.parts.push((id::CUES, self.written));
        self.write(id::CUES, &cues, out)
    }
}
