//! Packets that can be edited, and then sealed with valid checks.

use crate::reference::container::fields::{Fields, crc32, xxh3};
use crate::reference::container::packets::*;
use crate::reference::container::parity::run_payload_ends;

#[derive(Clone)]
pub struct Loose {
    pub kind: u8,
    pub frame: i64,
    pub part: i64,
    pub payload: Vec<u8>,
}

#[derive(Clone)]
pub struct Draft {
    pub packets: Vec<Loose>,
}

pub fn varints(values: &[i64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &(mut value) in values {
        while value >= 0x80 {
            bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        bytes.push(value as u8);
    }
    bytes
}

impl Loose {
    pub fn new(kind: u8, frame: i64, part: i64, payload: Vec<u8>) -> Self {
        Self {
            kind,
            frame,
            part,
            payload,
        }
    }

    fn seal(&self, stream_id: u32) -> Vec<u8> {
        let fields = [self.frame, self.part, self.payload.len() as i64];
        let fields = if self.kind & NUMBERED == 0 {
            &fields[2..]
        } else {
            &fields
        };
        let mut bytes = [SYNC, &[self.kind], &varints(fields), &self.payload].concat();
        bytes.extend((crc32(&bytes) ^ mask(self.kind, stream_id)).to_le_bytes());
        bytes
    }
}

/// The running check after these sealed packets.
fn running_check(sealed: &[Vec<u8>]) -> [u8; 4] {
    let checks: Vec<_> = sealed
        .iter()
        .map(|packet| &packet[packet.len() - 4..])
        .collect();
    crc32(&checks.concat()).to_le_bytes()
}

impl Draft {
    pub fn end(&mut self) -> &mut Vec<u8> {
        &mut self.packets.last_mut().unwrap().payload
    }

    /// The end packet's `running_check` is XORed with the right one, so it is right if it was 0.
    fn sealed_packets(&self) -> Vec<Vec<u8>> {
        let stream_id = Fields::new(&self.packets[0].payload[2..], "")
            .u32()
            .unwrap();
        let mut sealed = Vec::new();
        for mut packet in self.packets.iter().cloned() {
            if packet.kind == END {
                let frames_field = 1 + packet.payload.iter().position(|&byte| byte < 0x80).unwrap();
                let field = packet.payload[frames_field + 8..].iter_mut();
                field
                    .zip(running_check(&sealed))
                    .for_each(|(byte, right)| *byte ^= right);
            }
            sealed.push(packet.seal(stream_id));
        }
        sealed
    }

    pub fn seal(&self) -> Vec<u8> {
        [SIGNATURE, &self.sealed_packets().concat()].concat()
    }

    /// The offset of a packet in a file without parity.
    pub fn offset(&self, packet: usize) -> i64 {
        (SIGNATURE.len() + self.sealed_packets()[..packet].concat().len()) as i64
    }

    /// Seals with a run of `shards` parity packets after every `group` packets.
    pub fn seal_with_parity(
        &self,
        group: usize,
        shard_length: usize,
        shards: usize,
        slices: usize,
    ) -> Vec<u8> {
        let mut sealed = self.sealed_packets();
        let end = sealed.pop().unwrap();
        let mut file = SIGNATURE.to_vec();
        let (mut start, mut done) = (0, 0);
        for body in sealed.chunks(group) {
            file.extend(body.concat());
            done += body.len();
            let tail = if done == sealed.len() { &end[..] } else { &[] };
            let data = [&file[start..], tail].concat();
            let sizes = [
                start,
                file.len() - start,
                tail.len(),
                shard_length,
                shards,
                slices,
            ];
            let common = [
                &varints(&sizes.map(|size| size as i64))[..],
                &running_check(&sealed[..done]),
                &xxh3(0, &data).to_le_bytes(),
            ]
            .concat();
            for rest in run_payload_ends(&data, shard_length, shards, slices) {
                file.extend(Loose::new(PARITY, 0, 0, [&common[..], &rest].concat()).seal(0));
            }
            start = file.len();
        }
        [file, end].concat()
    }
}
