//! "The holes method".

use super::container::fields::Fields;
use super::container::header::{Color, Header, Reset};
use super::operators::{len, one_if};
use super::runs::symbols::{Distributions, SymbolDecoder, unfold};
use super::tiles::Tile;
use super::tools::{Tool, meet_as, meet_if};
use super::{Plane, Result, reject_if, runs};

#[derive(Clone, Default)]
pub struct State {
    mask: runs::State,
    distributions: Distributions,
}

impl State {
    pub fn decode(&mut self, tile: &Tile, data: &[u8]) -> Result<Vec<Plane>> {
        const SHORT: &str = "holes data too short";
        reject_if(
            tile.header.alpha || tile.header.color != Color::Gray,
            "holes in colour",
        )?;
        let mut fields = Fields::new(data, SHORT);
        let (hole, mask_length) = (fields.u16()?, fields.u32()?);
        let (mask, data) = fields
            .rest
            .split_at_checked(mask_length as usize)
            .ok_or(SHORT)?;

        let (width, height) = (tile.parts[0].width, tile.parts[0].height);
        let header = &Header {
            width,
            height,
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
        let mask = &self.mask.decode(&alone, mask)[0];

        let (reset, values) = (header.reset, 1 << tile.header.storage_bits());
        if !self.distributions.is_empty() {
            meet_as(Tool::HolesReset, reset as i64);
        }
        let data = &mut SymbolDecoder::new(data);
        let a = [(); 5].map(|()| (data.raw(12) + 2048) % 4096 - 2048);
        let mut samples = Plane::filled(width, height, hole % values);
        let (mut errors, mut latest) = (Plane::filled(width, height, 32), 0);
        for y in 0..height {
            if y == 0 && reset != Reset::Gop || y % 64 == 0 && reset == Reset::Slice {
                meet_if(y > 0, Tool::HolesSliceReset);
                self.distributions.clear();
            }
            for x in (0..width).filter(|&x| mask.at(x, y) == 0) {
                let places = [(-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2)]
                    .map(|(dx, dy)| (x + dx, y + dy));
                let is_present = |&(x, y): &(i64, i64)| mask.contains(x, y) && mask.at(x, y) == 0;
                let near = places.map(|at| is_present(&at).then(|| samples.at(at.0, at.1)));
                let (case, p) = match near {
                    [Some(w), Some(n), Some(nw), Some(ne), Some(ww), Some(nn)] => {
                        let terms = a
                            .iter()
                            .zip([w, nw, ne, ww, nn])
                            .map(|(a, tap)| a * (tap - n));
                        (0, 16 * n + (terms.sum::<i64>() >> 4))
                    }
                    [Some(w), Some(n), Some(nw), ..] => (1, 16 * (w + n - nw)),
                    [w, n, nw, ne, ..] => {
                        let first = (2..)
                            .zip([w, n, ne, nw])
                            .find_map(|(case, it)| Some((case, 16 * it?)));
                        first.unwrap_or((6, 16 * latest))
                    }
                };
                meet_as(Tool::HolesPrediction, case);
                let [w, n, nw, ne, ..] = places.map(|at| {
                    if is_present(&at) {
                        errors.at(at.0, at.1)
                    } else {
                        32
                    }
                });
                let nearby = 3 * w + 2 * n + nw + 2 * ne + 2;
                let level = 2 * (len(nearby) - 2) + (nearby >> (len(nearby) - 2)) % 2;
                let s = data.symbol(
                    &mut self.distributions,
                    "reading",
                    &[level, one_if(case == 0)],
                );
                let (e, nearest) = (unfold(data.number(s)), (p + 8) >> 4);
                latest = if p < 16 * nearest {
                    nearest + e
                } else {
                    nearest - e
                }
                .rem_euclid(values);
                samples.set(x, y, latest);
                errors.set(x, y, (16 * latest - p).abs().min(65536));
            }
        }
        Ok(vec![samples])
    }
}
