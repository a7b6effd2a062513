//! All of a Matroska file but its blocks: tracks, tags, chapters and attachments.

use rcv_codec::Layout;

use super::ebml::{self, Children, id};
use super::track;
use crate::error::{Result, unsupported};
use crate::input::Input;
use crate::movie::description::Movie;
use crate::movie::pcm::Pcm;
use crate::movie::timing::{FieldOrder, UNSPECIFIED};

/// The elements of a segment that are kept, in the order in which they are written.
pub const KEPT: [u32; 5] = [
    id::INFO,
    id::TRACKS,
    id::CHAPTERS,
    id::ATTACHMENTS,
    id::TAGS,
];
/// They are held in memory, by the decoder too.
pub const MOST_BYTES: u64 = 128 << 20;

#[derive(Default)]
pub struct Head(pub Children);

impl Head {
    /// With tracks for the pictures and the PCM of `movie`.
    pub fn describing(movie: &Movie, layout: Layout) -> Self {
        let entries =
            (movie.streams.iter().enumerate()).filter_map(|(n, stream)| match stream.pcm {
                _ if n == movie.video() => Some(track::of_pictures(movie, layout)),
                pcm => Some(track::of_pcm(n, pcm?)),
            });
        let tracks = Children(
            entries
                .map(|entry| (id::TRACK_ENTRY, entry.pack()))
                .collect(),
        );
        Self(Children::default().with(id::TRACKS, tracks.pack()))
    }

    /// That of a Matroska file, as far as its elements can be walked.
    pub fn of_file(input: &mut Input) -> Result<Self> {
        const LONGEST_HEADER: u64 = 12;
        let (mut this, mut offset, mut bytes) = (Self::default(), 0, 0);
        loop {
            let start = input.peek(offset, LONGEST_HEADER)?;
            let mut rest = &start[..];
            let Ok((id, size)) = ebml::read_header(&mut rest) else {
                return Ok(this);
            };
            offset += (start.len() - rest.len()) as u64;
            if KEPT.contains(&id) {
                bytes += size;
                if bytes > MOST_BYTES {
                    return Err(unsupported!("its attachments or tags are too large"));
                }
                this.add(id, &input.peek(offset, size)?);
            }
            // The blocks in a cluster of no stated size are passed one by one.
            if id != id::SEGMENT && size != ebml::UNKNOWN_SIZE {
                offset += size;
            }
        }
    }

    /// Takes an element of a segment, if it is one to keep. Tags may come in several.
    pub fn add(&mut self, id: u32, body: &[u8]) {
        let before = self.0.get(id);
        if KEPT.contains(&id) && (before.is_none() || id == id::TAGS) {
            let body = [before.unwrap_or_default(), &Children::parse(body).pack()].concat();
            self.0.set(id, body);
        }
    }

    /// Without what only holds for the file that it came from.
    pub fn pack(mut self) -> Vec<u8> {
        let own = [
            id::TIMESTAMP_SCALE,
            id::DURATION,
            id::MUXING_APP,
            id::WRITING_APP,
        ];
        (self.0).edit(id::INFO, |info| {
            info.0.retain(|child| !own.contains(&child.0))
        });
        self.edit_video(|entry| {
            entry.remove(id::CODEC_ID);
            entry.remove(id::CODEC_PRIVATE);
            entry.edit(id::VIDEO, |video| _ = video.remove(id::UNCOMPRESSED_FOURCC));
        });
        self.0.0.retain(|child| !child.1.is_empty());
        self.0.pack()
    }

    pub fn tracks(&self) -> Vec<Children> {
        let tracks = self.0.child(id::TRACKS).0;
        let entries = tracks.iter().filter(|child| child.0 == id::TRACK_ENTRY);
        entries.map(|entry| Children::parse(&entry.1)).collect()
    }

    /// Whether a stream has a track.
    pub fn has(&self, stream: usize) -> bool {
        self.track(stream).is_some()
    }

    pub fn track(&self, stream: usize) -> Option<Children> {
        let number = Some(track::number(stream));
        (self.tracks().into_iter()).find(|entry| entry.number(id::TRACK_NUMBER) == number)
    }

    /// For each track, its samples if it is PCM.
    pub fn pcm(&self) -> Vec<Option<Pcm>> {
        self.tracks().iter().map(track::pcm).collect()
    }

    /// The track of the pictures.
    pub fn video(&self) -> Children {
        self.tracks().into_iter().find(is_video).unwrap_or_default()
    }

    pub fn edit_video(&mut self, mut change: impl FnMut(&mut Children)) {
        let entry = &mut |entry: &mut Children| {
            if is_video(entry) {
                change(entry);
            }
        };
        (self.0).edit(id::TRACKS, |tracks| {
            tracks.edit(id::TRACK_ENTRY, &mut *entry)
        });
    }

    fn edit_picture(&mut self, mut change: impl FnMut(&mut Children)) {
        self.edit_video(|entry| entry.edit(id::VIDEO, &mut change));
    }

    pub fn fields(&self) -> FieldOrder {
        track::fields(&self.video().child(id::VIDEO))
    }

    pub fn set_fields(&mut self, order: FieldOrder) {
        self.edit_picture(|video| video.merge(track::of_fields(order)));
    }

    /// H.273's codes, and whether the range is full if that is stated.
    pub fn colors(&self) -> ([u8; 3], Option<bool>) {
        let colour = self.video().child(id::VIDEO).child(id::COLOUR);
        let code = |id| colour.number(id).and_then(|code| code.try_into().ok());
        let range = colour.number(id::RANGE).filter(|&range| range > 0);
        let codes = track::COLORS.map(|id| code(id).unwrap_or(UNSPECIFIED));
        (codes, range.map(|range| range == track::FULL_RANGE))
    }

    /// Turns the pictures counter-clockwise, unless they have a projection already.
    pub fn rotate(&mut self, degrees: f64) {
        let projection = Children::default().with(id::PROJECTION_ROLL, degrees.to_be_bytes());
        self.edit_picture(|video| {
            if degrees != 0.0 && video.get(id::PROJECTION).is_none() {
                video.set(id::PROJECTION, projection.pack());
            }
        });
    }

    pub fn add_timecode(&mut self, timecode: &str, stream: usize) {
        let targets = Children::numbers(&[(id::TAG_TRACK_UID, track::number(stream))]);
        let simple = Children::default().with(id::TAG_NAME, "TIMECODE");
        let tag = (Children::default().with(id::TARGETS, targets.pack()))
            .with(id::SIMPLE_TAG, simple.with(id::TAG_STRING, timecode).pack());
        self.add(id::TAGS, &ebml::element(id::TAG, &tag.pack()));
    }

    /// Drops the tags whose name and value are `unwanted`. Returns whether there were any.
    pub fn drop_tags(&mut self, unwanted: impl Fn(&[u8], &[u8]) -> bool) -> bool {
        let is_unwanted = |child: &mut (u32, Vec<u8>)| {
            let simple = Children::parse(&child.1);
            let text = |id| simple.get(id).unwrap_or_default();
            child.0 == id::SIMPLE_TAG && unwanted(text(id::TAG_NAME), text(id::TAG_STRING))
        };
        let mut count = 0;
        self.0.edit(id::TAGS, |tags| {
            tags.edit(id::TAG, |tag| {
                count += tag.0.extract_if(.., is_unwanted).count()
            });
            (tags.0).retain(|tag| Children::parse(&tag.1).get(id::SIMPLE_TAG).is_some());
        });
        count > 0
    }

    /// Takes from the `source` of these tracks all that ffmpeg would simplify or lose.
    pub fn prefer(&mut self, source: Self) {
        let mut own = source.video().child(id::VIDEO);
        self.edit_picture(|video| {
            let mut colour = video.child(id::COLOUR);
            colour.merge(own.child(id::COLOUR));
            own.edit(id::COLOUR, |own| *own = colour.clone());
            video.merge(own.clone());
        });
        // Tags name tracks by their unique ids.
        let tracks = source.tracks();
        let has_same_tracks = tracks.len() == self.tracks().len();
        let mut uids = (tracks.iter().filter(|_| has_same_tracks)).map(|it| it.get(id::TRACK_UID));
        self.0.edit(id::TRACKS, |tracks| {
            tracks.edit(id::TRACK_ENTRY, |entry| {
                (uids.next().flatten().into_iter()).for_each(|uid| entry.set(id::TRACK_UID, uid));
            });
        });
        if has_same_tracks {
            self.0.remove(id::TAGS);
        }
        for (id, body) in source.0.0 {
            if id != id::TRACKS && (id != id::TAGS || has_same_tracks) {
                self.0.set(id, body);
            }
        }
    }
}

fn is_video(entry: &Children) -> bool {
    entry.number(id::TRACK_TYPE) == Some(track::VIDEO_TYPE)
}
