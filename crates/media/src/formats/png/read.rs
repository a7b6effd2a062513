//! Inflates and unfilters a PNG's images onto its canvas.

use rcv_codec::Frame;

use super::filter::{LAST_FILTER, RowChoices, unfilter};
use super::geometry::{Band, Region};
use super::parse::Parsed;
use crate::deflate::{self, Inflater};
use crate::error::{Result, malformed};
use crate::parallel;
use crate::pixels::scatter;

/// The images of a PNG, one after another. Each overwrites its region of the canvas, unblended,
/// so that cutting the region out gives the image back.
pub(crate) struct Frames<'a> {
    file: &'a [u8],
    parsed: &'a Parsed,
}

/// What an image's data holds besides its samples.
pub(super) struct Leftovers {
    pub rows: RowChoices,
    pub has_surplus: bool,
}

impl<'a> Frames<'a> {
    pub fn new(file: &'a [u8], parsed: &'a Parsed) -> Self {
        Self { file, parsed }
    }

    /// Draws image `number`, whose region is `region`, over the images before it.
    pub fn draw(&self, number: usize, region: Region, canvas: &mut Frame) -> Result<()> {
        self.read(number, &self.bands(region), canvas).map(drop)
    }

    /// Calls `each` with the canvas after every image, until it returns false.
    pub fn for_each(&self, mut each: impl FnMut(&Frame) -> Result<bool>) -> Result<()> {
        let mut canvas = self.new_canvas()?;
        for (number, region) in self.parsed.regions().into_iter().enumerate() {
            self.draw(number, region, &mut canvas)?;
            if !each(&canvas)? {
                break;
            }
        }
        Ok(())
    }

    /// Allocates only if the first image's data could fill it.
    pub fn new_canvas(&self) -> Result<Frame> {
        let layout = self.parsed.layout;
        let bands = self.bands(Region::whole(layout));
        let needed: u64 = bands.iter().map(|band| band.bytes() as u64).sum();
        let present: u64 = self.pieces(0).map(|piece| piece.len() as u64).sum();
        if needed > present * deflate::MAX_RATIO {
            return Err(malformed!(
                "the IDAT data has {present} bytes, too few for {layout}"
            ));
        }
        Ok(Frame::new(layout)?)
    }

    pub(super) fn bands(&self, region: Region) -> Vec<Band> {
        Band::all(self.parsed.layout, region, self.parsed.skeleton.interlaced)
    }

    pub(super) fn pieces(&self, number: usize) -> impl DoubleEndedIterator<Item = &'a [u8]> {
        let file = self.file;
        let ranges = self.parsed.streams[number].iter();
        ranges.map(move |range| &file[range.clone()])
    }

    pub(super) fn read(
        &self,
        number: usize,
        bands: &[Band],
        canvas: &mut Frame,
    ) -> Result<Leftovers> {
        let inflater = Inflater::new(self.pieces(number));
        read_bands(inflater, bands, canvas).map_err(|what| match number {
            0 => malformed!("the IDAT data {what}"),
            _ => malformed!("the fdAT data of frame {number} {what}"),
        })
    }
}

impl Parsed {
    /// The region of each image.
    pub fn regions(&self) -> Vec<Region> {
        self.skeleton.regions(self.layout).collect()
    }
}

/// Inflates each band while the one before it is unfiltered.
fn read_bands(
    mut inflater: Inflater,
    bands: &[Band],
    canvas: &mut Frame,
) -> std::result::Result<Leftovers, &'static str> {
    let is_large = bands.iter().any(|band| !band.starts_pass);
    let mut inflate = |band: Option<&Band>, data: &mut Vec<u8>| {
        data.resize(band.map_or(0, Band::bytes), 0);
        inflater.read_exact(data)
    };
    let (mut data, mut next_data) = (Vec::new(), Vec::new());
    let (mut above, mut rows) = (Vec::new(), RowChoices::default());
    inflate(bands.first(), &mut data)?;
    for (n, band) in bands.iter().enumerate() {
        let (inflated, placed) = parallel::join(
            is_large,
            || inflate(bands.get(n + 1), &mut next_data),
            || place_band(band, &mut data, &mut above, &mut rows, canvas),
        );
        placed.and(inflated)?;
        std::mem::swap(&mut data, &mut next_data);
    }
    Ok(Leftovers {
        rows,
        has_surplus: inflater.finish()?,
    })
}

/// `last_row` carries the last unfiltered row from one band to the next.
fn place_band(
    band: &Band,
    data: &mut [u8],
    last_row: &mut Vec<u8>,
    rows: &mut RowChoices,
    canvas: &mut Frame,
) -> std::result::Result<(), &'static str> {
    if band.starts_pass {
        *last_row = vec![0; band.row_bytes];
    }
    let mut above = &last_row[..];
    for (y, line) in data.chunks_exact_mut(1 + band.row_bytes).enumerate() {
        let (filter, row) = (line[0], &mut line[1..]);
        if filter > LAST_FILTER {
            return Err("has a row with an unknown filter");
        }
        rows.filters.push(filter);
        unfilter(filter, band.pixel_bytes, above, row);
        let spare_bits = row[row.len() - 1] & band.spare_mask();
        if spare_bits != 0 {
            rows.spare_bits.resize(band.rows_before + y, 0);
            rows.spare_bits.push(spare_bits);
        }
        scatter(row, band.packing, band.row(y), canvas);
        above = row;
    }
    *last_row = above.to_vec();
    Ok(())
}
