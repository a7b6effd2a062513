//! "Looks".

use crate::reference::container::fields::Fields;
use crate::reference::container::header::{Color, Header};
use crate::reference::operators::one_if;
use crate::reference::records::{number, string};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Result, reject_if};

/// Checks a look, and gives the one field of it that affects the file's bytes.
pub fn bands(fields: &mut Fields, layout: &Header) -> Result<i64> {
    use Color::*;
    const RANGE: &str = "look out of range";
    let mut byte = |tool, least, most| {
        let value = fields.u8()?;
        reject_if(value < least || value > most, RANGE)?;
        meet_as(tool, value);
        Ok(value)
    };
    let (space, alpha) = (byte(Tool::LookSpace, 0, 4)?, byte(Tool::LookAlpha, 0, 3)?);
    byte(Tool::LookFlags, 0, 7)?;
    byte(Tool::Orientation, 1, 8)?;
    let bands = number(fields)?;
    reject_if(!(1..=65535).contains(&bands), RANGE)?;
    for _ in 0..4 {
        reject_if(!(1..1 << layout.depth).contains(&number(fields)?), RANGE)?;
    }
    let form = fields.u8()?;
    reject_if(form > 4, RANGE)?;
    meet_as(Tool::PaletteForm, form);
    let _palette = string(fields)?;

    let planes = layout.planes() as i64;
    reject_if(
        bands > 1 && planes > 1 || layout.height % bands != 0,
        "wrong bands",
    )?;
    meet_if(bands > 1, Tool::Bands);
    let needed = [1, 3, 4, 3, 1][space as usize] + one_if(alpha == 1 || alpha == 2);
    reject_if(planes * bands < needed, "too few channels")?;
    let ycbcr = matches!(layout.color, Yuv420 | Yuv422 | Yuv411 | Yuv444);
    reject_if((space == 3) != ycbcr, "look of another colour")?;
    Ok(bands)
}
