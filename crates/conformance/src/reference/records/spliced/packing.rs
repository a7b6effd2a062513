//! "Packings".

use crate::reference::container::fields::Fields;
use crate::reference::container::header::Header;
use crate::reference::operators::ceil;
use crate::reference::records::number;
use crate::reference::tools::{Tool, meet, meet_as, meet_if};
use crate::reference::{Frame, Plane, Result, reject_if};

const RANGE: &str = "packing out of range";

pub struct Run<'a> {
    pub packing: usize,
    pub x: i64,
    pub y: i64,
    pub width: i64,
    pub rows: i64,
    pub spare: &'a [u8],
}

pub struct Channel {
    samples: Plane,
    shift_x: i64,
}

pub fn channels(layout: &Header, bands: i64, picture: &Frame) -> Vec<Channel> {
    let mut channels = Vec::new();
    for band in 0..bands {
        for (plane, part) in picture.planes.iter().zip(layout.whole_planes()) {
            let height = plane.height / bands;
            let samples =
                Plane::from_fn(plane.width, height, |x, y| plane.at(x, band * height + y));
            channels.push(Channel {
                samples,
                shift_x: part.shift_x,
            });
        }
    }
    channels
}

#[derive(PartialEq)]
pub struct Slot {
    /// 1 more than the channel's number, or 0.
    channel: usize,
    bits: i64,
    flip: i64,
}

pub struct Packing {
    pub word: usize,
    pub big_endian: bool,
    high_first: bool,
    upward: bool,
    wraps: bool,
    pub stride: i64,
    pub slots: Vec<Slot>,
}

impl Packing {
    pub fn read(fields: &mut Fields, layout: &Header, bands: i64) -> Result<Self> {
        let (word, flags) = (fields.u8()?, fields.u8()?);
        let (stride, count) = (number(fields)?, number(fields)?);
        reject_if(![1, 2, 4].contains(&word) || flags > 15, RANGE)?;
        reject_if(
            stride == 0 || stride % word != 0 || !(1..=1024).contains(&count),
            RANGE,
        )?;
        let mut slots: Vec<Slot> = Vec::new();
        for _ in 0..count {
            let (channel, bits, flip) = (number(fields)? as usize, fields.u8()?, fields.u8()?);
            reject_if(!(1..=16).contains(&bits) || flip > 2, RANGE)?;
            reject_if(
                channel > layout.planes() * bands as usize,
                "no such channel",
            )?;
            let slot = Slot {
                channel,
                bits,
                flip,
            };
            if channel > 0 {
                reject_if(bits > layout.storage_bits(), "slot wider than the storage")?;
                let differs = |other: &Slot| other.channel == channel && *other != slot;
                reject_if(slots.iter().any(differs), "slots of a channel differ")?;
            }
            slots.push(slot);
        }
        let [big_endian, high_first, upward, wraps] = [1, 2, 4, 8].map(|bit| flags & bit != 0);
        Ok(Self {
            word: word as usize,
            big_endian,
            high_first,
            upward,
            wraps,
            stride,
            slots,
        })
    }

    /// The run's rows, joined.
    pub fn rows(&self, run: &Run, channels: &[Channel]) -> Vec<u8> {
        let order = 2 * self.high_first as i64 + self.big_endian as i64;
        meet_as(Tool::WordOrder, 4 * self.word.ilog2() as i64 + order);
        meet_if(self.upward && run.rows > 1, Tool::Upward);
        let (mut bytes, mut spare) = (Vec::new(), run.spare.iter());
        for r in 0..run.rows {
            let y = run.y + if self.upward { run.rows - 1 - r } else { r };
            for word in self.string(run, y, channels).chunks_mut(8 * self.word) {
                // From here on, the lowest bit is first.
                if self.high_first {
                    word.reverse();
                }
                let mut word: Vec<_> = word.chunks(8).collect();
                if self.big_endian {
                    word.reverse();
                }
                for bits in word {
                    let mut filler = 0;
                    if bits.contains(&None) {
                        meet_as(Tool::SpareByte, spare.len().min(1) as i64);
                        filler = *spare.next().unwrap_or(&0);
                    }
                    bytes.push(
                        (0..8)
                            .map(|i| bits[i].unwrap_or(filler >> i & 1) << i)
                            .sum(),
                    );
                }
            }
        }
        bytes
    }

    /// Step 1.
    fn list<'a>(&self, run: &Run, y: i64, channel: &'a Channel) -> &'a [i64] {
        let (plane, s) = (&channel.samples, 1 << channel.shift_x);
        if !plane.contains(run.x / s, y) {
            meet(Tool::ListOutside);
            return &[];
        }
        meet_as(Tool::ChannelShift, channel.shift_x);
        let start = y * plane.width + run.x / s;
        let (end, row_end) = (start + ceil(run.width, s), (y + 1) * plane.width);
        if end > row_end {
            meet_as(Tool::ListPastRow, self.wraps as i64);
        }
        let last = if self.wraps {
            plane.values.len() as i64
        } else {
            row_end
        };
        &plane.values[start as usize..end.min(last) as usize]
    }

    /// Steps 2 and 3: the string of a row's bits, with `None` for each spare one.
    fn string(&self, run: &Run, y: i64, channels: &[Channel]) -> Vec<Option<u8>> {
        let mut lists = vec![[].iter()];
        lists.extend(
            channels
                .iter()
                .map(|channel| self.list(run, y, channel).iter()),
        );
        let slots = self.slots.iter().cycle();
        let bits = slots.flat_map(
            |&Slot {
                 channel,
                 bits,
                 flip,
             }| {
                let sample = lists[channel].next().map(|sample| {
                    meet_as(Tool::SlotBits, bits);
                    meet_as(Tool::SlotFlip, flip);
                    sample ^ [0, -1, 1 << (bits - 1)][flip as usize]
                });
                let place = move |i| if self.high_first { bits - 1 - i } else { i };
                (0..bits).map(move |i| sample.map(|v| (v >> place(i) & 1) as u8))
            },
        );
        bits.take(8 * self.stride as usize).collect()
    }
}
