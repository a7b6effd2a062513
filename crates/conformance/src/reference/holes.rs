//! "The holes method".

use super::binary::{BinaryDecoder, Flag};
use super::container::fields::Fields;
use super::container::header::{Color, Header, Reset};
use super::lanes::engines::{Engine, Rans, RawStream};
use super::lanes::header::{PlaneHeader, decode_table};
use super::lanes::statistics::{Statistics, base_and_extra, bin};
use super::lanes::streams;
use super::operators::one_if;
use super::runs::symbols::unfold;
use super::tiles::Tile;
use super::tools::{Tool, meet_as, meet_if};
use super::{Plane, Result, reject_if, runs};

pub const LANES: usize = 16;

/// N, W, WW, NW, NE, NN, NNE and NWW.
#[rustfmt::skip]
const NEIGHBOURS: [(i64, i64); 8] = [(0,-1), (-1,0), (-2,0), (-1,-1), (1,-1), (0,-2), (1,-2), (-2,-1)];

#[derive(Clone, Default)]
pub struct State {
    mask: runs::State,
    pub table: Vec<i64>,
    statistics: Option<Statistics>,
}

impl State {
    pub fn decode(&mut self, tile: &Tile, data: &[u8]) -> Result<Vec<Plane>> {
        reject_if(
            tile.header.alpha || tile.header.color != Color::Gray,
            "holes in colour",
        )?;
        let mut fields = Fields::new(data, "holes data too short");
        let mask_length = fields.groups(4)?;
        let mask = self.decode_mask(tile, fields.bytes(mask_length)?);
        let (side, mut raw, words) = streams(fields.rest)?;
        let mut engine = Rans::start(words, LANES)?;
        let plane = self.decode_plane(tile, &mask, side, &mut raw, &mut engine)?;
        engine.finish()?;
        raw.finish()?;
        Ok(vec![plane])
    }

    pub fn decode_mask(&mut self, tile: &Tile, data: &[u8]) -> Plane {
        let header = &Header {
            width: tile.parts[0].width,
            height: tile.parts[0].height,
            depth: 8,
            columns: 1,
            rows: 1,
            ..tile.header.clone()
        };
        let alone = Tile {
            header,
            parts: header.tile_parts(0),
            references: &[],
        };
        self.mask.decode(&alone, data).remove(0)
    }

    pub fn decode_plane(
        &mut self,
        tile: &Tile,
        mask: &Plane,
        side: &[u8],
        raw: &mut RawStream,
        engine: &mut dyn Engine,
    ) -> Result<Plane> {
        let (reset, bits) = (tile.header.reset, tile.header.storage_bits());
        let side = &mut BinaryDecoder::new(side);
        let (hole, thinning) = (side.bits(bits), side.bits(2));
        let a = [(); 7].map(|()| (side.bits(11) + 1024) % 2048 - 1024);
        if !side.flag(&mut Flag::default()) {
            meet_as(Tool::HolesTable, one_if(!self.table.is_empty()));
            self.table.clear();
        } else if self.table.is_empty() || !side.flag(&mut Flag::default()) {
            meet_as(Tool::HolesTable, 2 + one_if(!self.table.is_empty()));
            self.table = decode_table(side, bits)?;
        } else {
            meet_as(Tool::HolesTable, 4);
        }
        meet_as(Tool::HolesStorage, bits);
        meet_as(Tool::HolesThinning, thinning);
        if self.statistics.is_some() {
            meet_as(Tool::HolesReset, reset as i64);
        }
        let statistics = self.statistics.get_or_insert_with(|| new_statistics(bits));

        let zeros = Plane::filled(mask.width, mask.height, 0);
        let mut readings = Readings {
            mask,
            counts: zeros.clone(),
            values: zeros,
        };
        for y in 0..mask.height {
            if reset == Reset::Frame && y == 0 || reset == Reset::Slice && y % 64 == 0 {
                meet_if(y > 0, Tool::HolesSliceReset);
                statistics.reset();
            }
            statistics.age();
            let row: Vec<_> = (0..mask.width).filter(|&x| mask.at(x, y) == 0).collect();
            meet_if(row.is_empty(), Tool::RowOfHoles);
            for (number, step) in (0..).zip(row.chunks(LANES)) {
                meet_as(Tool::HolesShortStep, one_if(step.len() < LANES));
                let context = |&x: &i64| readings.context(x, y, statistics);
                let contexts: Vec<_> = step.iter().map(context).collect();
                let tables = contexts.iter().map(|&context| statistics.table(context));
                let tokens = engine.tokens(&tables.enumerate().collect::<Vec<_>>(), raw);
                for ((&x, context), token) in step.iter().zip(contexts).zip(tokens) {
                    meet_if(bits == 8 && token >= 36, Tool::HolesBeyondAlphabet);
                    let (base, extra) = base_and_extra(token);
                    readings.counts.set(x, y, base + raw.take(extra));
                    if (number + y) % (1 << thinning) == 0 {
                        statistics.count(context, token);
                    }
                }
            }
            for x in row {
                readings.form(x, y, &a, bits);
            }
        }

        let sample = |x, y| match (readings.at(x, y), self.table.len()) {
            (None, _) => hole,
            (Some(reading), 0) => reading,
            (Some(reading), n) => {
                meet_if(reading as usize >= n, Tool::ReadingBeyondTable);
                self.table[(reading as usize).min(n - 1)]
            }
        };
        Ok(Plane::from_fn(mask.width, mask.height, sample))
    }
}

fn new_statistics(bits: i64) -> Statistics {
    let levels = PlaneHeader {
        ring: 1,
        starts: [0].into_iter().chain((10..=50).step_by(2)).collect(),
        ..Default::default()
    };
    Statistics::new(&levels, bits).expect("few contexts")
}

/// The readings as far as they are decoded.
struct Readings<'a> {
    mask: &'a Plane,
    counts: Plane,
    values: Plane,
}

impl Readings<'_> {
    fn is_present(&self, x: i64, y: i64) -> bool {
        self.mask.contains(x, y) && self.mask.at(x, y) == 0
    }

    fn is_whole(&self, x: i64, y: i64) -> bool {
        (NEIGHBOURS.iter()).all(|(dx, dy)| self.is_present(x + dx, y + dy))
    }

    fn at(&self, x: i64, y: i64) -> Option<i64> {
        self.is_present(x, y).then(|| self.values.at(x, y))
    }

    fn context(&self, x: i64, y: i64, statistics: &Statistics) -> usize {
        let s = |d: i64| {
            let count = (self.is_present(x + d, y - 1)).then(|| self.counts.at(x + d, y - 1));
            meet_if(count > Some(2047), Tool::HolesSizeCapped);
            count.unwrap_or(4).min(2047)
        };
        let bin = bin(1024 + 816 * (s(-2) + 2 * s(-1) + 4 * s(0) + 2 * s(1) + s(2)));
        meet_as(Tool::HolesLevel, (bin / 2 - 4).clamp(0, 21));
        statistics.context(bin, 0, one_if(self.is_whole(x, y)))
    }

    fn form(&mut self, x: i64, y: i64, a: &[i64; 7], bits: i64) {
        let near = NEIGHBOURS.map(|(dx, dy)| self.at(x + dx, y + dy));
        let (case, forecast) = match near {
            [Some(n), others @ ..] if self.is_whole(x, y) => {
                let terms = a.iter().zip(others.iter().flatten());
                (0, 256 * n + terms.map(|(a, v)| a * (v - n)).sum::<i64>())
            }
            [Some(n), Some(w), _, Some(nw), ..] => (1, 256 * (w + n - nw)),
            [n, w, _, nw, ne, ..] => {
                let above = (0..y).rev().find_map(|y| self.at(x, y));
                let mut cases = (2..).zip([w, n, ne, nw, above]);
                (cases.find_map(|(case, v)| Some((case, 256 * v?)))).unwrap_or((7, 0))
            }
        };
        meet_as(Tool::HolesForecast, case);
        let (f, turned) = (128 + forecast, unfold(self.counts.at(x, y)));
        let flips = f.rem_euclid(256) >= 128;
        meet_as(Tool::HolesFlip, one_if(flips));
        let reading = (f >> 8) + if flips { -turned } else { turned };
        meet_if(reading >> bits != 0, Tool::ReadingWraps);
        self.values.set(x, y, reading.rem_euclid(1 << bits));
    }
}
