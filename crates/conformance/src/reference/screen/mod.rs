//! "The screen methods": the strengths, "Layers", "Order of the data" and "The model".

mod alphabet;
pub(super) mod arithmetic;
mod bits;
mod canvas;
mod pixel;
mod prediction;
mod spans;
mod spelling;

use std::collections::HashMap;

use super::Plane;
use super::binary::BinaryDecoder;
use super::container::header::{Color, Part, Reset};
use super::operators::{len, one_if, s16, u32};
use super::tiles::Tile;
use super::tools::{Tool, meet, meet_as, meet_if};
use alphabet::Alphabet;
use arithmetic::{Cell, Family, HashTable, Memory, Mixer, Tuple};
use canvas::Canvas;

struct Strength {
    heavy: bool,
    span_gate: i64,
    obvious_gate: i64,
    hint_gate: i64,
    bit_gate: i64,
    orders: &'static [usize],
    largest_t: i64,
    mixer_inputs: usize,
}

const LIGHT: Strength = Strength {
    heavy: false,
    span_gate: 53248,
    obvious_gate: 57344,
    hint_gate: 61440,
    bit_gate: 64000,
    orders: &[12, 4, 2],
    largest_t: 15,
    mixer_inputs: 4,
};

const HEAVY: Strength = Strength {
    heavy: true,
    span_gate: 64512,
    obvious_gate: 65280,
    hint_gate: 65280,
    bit_gate: 65280,
    orders: &[12, 4, 2, 24, 18, 8, 6, 1],
    largest_t: 17,
    mixer_inputs: 24,
};

#[derive(Clone)]
struct Model {
    span: Family,
    obvious: Family,
    reliability: Family,
    hint: Family,
    plain: Family,
    colour_memories: HashTable<Memory>,
    hint_memories: HashTable<Memory>,
    tallies: HashTable<Cell>,
    bit_cells: HashTable<[Cell; 16]>,
    attempt_mixer: Mixer,
    bit_mixer: Mixer,
    guess_mixer: Mixer,
    filters: HashMap<Tuple, [i64; 12]>,
    /// Each a mean and a count.
    spreads: HashMap<Tuple, (i64, i64)>,
}

impl Model {
    fn new(strength: &Strength, part: &Part) -> Self {
        let t = len(part.width * part.height).clamp(10, strength.largest_t);
        if t == strength.largest_t {
            meet_as(Tool::LargestTables, one_if(strength.heavy));
        }
        Self {
            span: Family::default(),
            obvious: Family::default(),
            reliability: Family::default(),
            hint: Family::default(),
            plain: Family::default(),
            colour_memories: HashTable::new(if strength.heavy { t + 2 } else { t + 1 }),
            hint_memories: HashTable::new(t - 1),
            tallies: HashTable::new(t + 2),
            bit_cells: HashTable::new(if strength.heavy { t + 1 } else { t - 1 }),
            attempt_mixer: Mixer::new(strength.mixer_inputs),
            bit_mixer: Mixer::new(strength.mixer_inputs),
            guess_mixer: Mixer::new(strength.mixer_inputs),
            filters: HashMap::new(),
            spreads: HashMap::new(),
        }
    }
}

/// Each layer's alphabet and model.
#[derive(Clone, Default)]
pub struct State([(Option<Alphabet>, Option<Model>); 2]);

pub struct Channel {
    pub plane: usize,
    pub leader: Option<usize>,
    pub alike: bool,
}

/// A layer while it is decoded. Its steps are in the other modules.
struct Layer<'a, 'data> {
    data: &'a mut BinaryDecoder<'data>,
    strength: &'a Strength,
    /// `B`.
    bits: i64,
    channels: &'a [Channel],
    alphabet: &'a Alphabet,
    model: &'a mut Model,
    guides: Plane,
    canvas: Canvas,
}

impl State {
    pub fn decode(&mut self, tile: &Tile, heavy: bool, data: &[u8]) -> Vec<Plane> {
        let strength = if heavy { &HEAVY } else { &LIGHT };
        let (reset, bits) = (tile.header.reset, tile.header.storage_bits());
        tile.header.note_layout(if heavy {
            Tool::HeavyLayout
        } else {
            Tool::LightLayout
        });
        if self.0[0].0.is_some() {
            meet_as(Tool::ScreenReset, reset as i64);
        }
        if reset != Reset::Gop {
            *self = Self::default();
        }
        let data = &mut BinaryDecoder::new(data);
        let mut scroll = (0, 0);
        if !tile.references.is_empty() && data.bits(1) == 1 {
            meet(Tool::Scroll);
            scroll = (s16(data.bits(16)), s16(data.bits(16)));
        }

        let layers = layers(tile);
        meet_if(layers.len() == 2, Tool::SecondLayer);
        let mut planes = vec![Plane::default(); tile.parts.len()];
        for (number, (channels, (alphabet, model))) in layers.iter().zip(&mut self.0).enumerate() {
            let part = tile.parts[channels[0].plane];
            let first_layer = if number == 0 { &[] } else { &layers[0][..] };
            let alphabet = alphabet.insert(Alphabet::decode(data, alphabet.clone(), bits));
            let mut layer = Layer {
                data,
                strength,
                bits,
                channels,
                alphabet,
                model: model.get_or_insert_with(|| Model::new(strength, &part)),
                guides: Plane::from_fn(part.width, part.height, |x, y| {
                    guide(first_layer, &planes, &part, x, y)
                }),
                canvas: Canvas::new(tile, channels, scroll),
            };
            for y in 0..part.height {
                if reset == Reset::Slice && y % 64 == 0 {
                    meet_if(y > 0, Tool::ScreenSliceReset);
                    *layer.model = Model::new(strength, &part);
                }
                layer.decode_row(y);
            }
            for (c, channel) in channels.iter().enumerate() {
                let sample = |x, y| layer.sample(layer.canvas.at(x, y), c);
                planes[channel.plane] = Plane::from_fn(part.width, part.height, sample);
            }
        }
        planes
    }
}

impl Layer<'_, '_> {
    fn sample(&self, colour: i64, c: usize) -> i64 {
        (colour >> (self.bits * c as i64)) % (1 << self.bits)
    }

    /// The rank of a colour's sample in channel `c`.
    fn rank(&self, colour: i64, c: usize) -> i64 {
        self.alphabet.rank(self.sample(colour, c))
    }
}

pub fn layers(tile: &Tile) -> Vec<Vec<Channel>> {
    let header = tile.header;
    let rgb = header.color == Color::Rgb;
    let alpha = header.color_planes();
    let colors = if rgb { [1, 0, 2] } else { [0, 1, 2] };
    let shifts = |plane: usize| (tile.parts[plane].shift_x, tile.parts[plane].shift_y);

    let mut layers: Vec<Vec<Channel>> = Vec::new();
    for plane in header
        .alpha
        .then_some(alpha)
        .into_iter()
        .chain(colors.into_iter().take(alpha))
    {
        let has_room = |layer: &Vec<Channel>| (layer.len() as i64) < 32 / header.storage_bits();
        let joined = layers.pop_if(|last| shifts(last[0].plane) == shifts(plane) && has_room(last));
        let mut layer = joined.unwrap_or_default();
        let color_leader = layer.iter().position(|channel| channel.plane != alpha);
        let leader = color_leader.or((!layer.is_empty()).then_some(0));
        layer.push(Channel {
            plane,
            leader,
            alike: rgb && color_leader.is_some(),
        });
        layers.push(layer);
    }
    layers
}

fn guide(first_layer: &[Channel], planes: &[Plane], part: &Part, x: i64, y: i64) -> i64 {
    let mut g = 0;
    for plane in first_layer.iter().map(|channel| &planes[channel.plane]) {
        for j in y << part.shift_y..(y + 1) << part.shift_y {
            for i in x << part.shift_x..((x + 1) << part.shift_x).min(plane.width) {
                g = u32(g * 0x10DCD + plane.at_clamped(i, j));
            }
        }
    }
    g
}
