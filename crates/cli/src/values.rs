//! Parsers for the values that people type. Spaces and letter case never matter; a value that could
//! mean two things is refused with the ways to write each.

use std::ops::{Range, RangeInclusive};

use rcv_codec::limits::MAX_DIMENSION;

/// More than any machine has cores, and few enough that a typo cannot exhaust its process table.
const MAX_THREADS: u32 = 4096;

type Parsed<T> = Result<T, String>;

fn whole(text: &str, range: RangeInclusive<u32>) -> Parsed<u32> {
    let number = text
        .trim()
        .parse()
        .ok()
        .filter(|number| range.contains(number));
    number.ok_or_else(|| {
        format!(
            "expected a whole number from {} to {}",
            range.start(),
            range.end()
        )
    })
}

pub fn threads(text: &str) -> Parsed<usize> {
    Ok(whole(text, 0..=MAX_THREADS)? as usize)
}

pub fn keyint(text: &str) -> Parsed<u32> {
    whole(text, 1..=u32::MAX)
}

/// `5` or `5%`.
pub fn percent(text: &str) -> Parsed<u8> {
    let text = text.trim();
    Ok(whole(text.strip_suffix('%').unwrap_or(text), 0..=100)? as u8)
}

pub fn tiles(text: &str) -> Parsed<(u32, u32)> {
    pair(text).ok_or_else(|| "expected columns and rows, each at least 1, as in 4x2".into())
}

pub fn size(text: &str) -> Parsed<(u32, u32)> {
    pair(text).ok_or_else(|| {
        format!("expected width and height, each from 1 to {MAX_DIMENSION}, as in 1920x1080")
    })
}

fn pair(text: &str) -> Option<(u32, u32)> {
    let (across, down) = text.split_once(['x', 'X', '×', '*'])?;
    let side = |text| whole(text, 1..=MAX_DIMENSION).ok();
    Some((side(across)?, side(down)?))
}

/// `A..B`, `A..` or `..B`. An open end is `u64::MAX`.
pub fn frames(text: &str) -> Parsed<Range<u64>> {
    let number = |text: &str, open| match text.trim() {
        "" => Some(open),
        digits => digits.parse::<u64>().ok(),
    };
    let range = text
        .split_once("..")
        .and_then(|(a, b)| Some(number(a, 0)?..number(b, u64::MAX)?));
    let alone = |frame: u64| {
        format!(
            "{frame}..{} for frame {frame} alone",
            frame.saturating_add(1)
        )
    };
    match (range, text.trim().parse::<u64>()) {
        (Some(range), _) if !range.is_empty() => Ok(range),
        (Some(range), _) => Err(format!(
            "the range is empty, as its end is left out; write {}",
            alone(range.start)
        )),
        (None, Ok(0)) => Err(format!("expected a range, such as {}", alone(0))),
        (None, Ok(n)) => Err(format!(
            "expected a range: 0..{n} for the first {n}, or {}",
            alone(n)
        )),
        (None, Err(_)) => {
            Err("expected A..B, A.. or ..B, counting from 0 and leaving B out, as in 0..100".into())
        }
    }
}

/// Bytes, with GNU's units: `M` and `MiB` are powers of 1024, `MB` of 1000.
pub fn memory(text: &str) -> Parsed<u64> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let power = |prefix| Some(1 + b"kmgt".iter().position(|&p| p == prefix)? as i32);
    let unit = match text.as_bytes()[number.len()..] {
        [] | [b'b'] => Some(1.0),
        [prefix] | [prefix, b'i'] | [prefix, b'i', b'b'] => power(prefix).map(|n| 1024f64.powi(n)),
        [prefix, b'b'] => power(prefix).map(|n| 1000f64.powi(n)),
        _ => None,
    };
    match (number.trim().parse::<f64>(), unit) {
        (Ok(number), Some(unit)) if number * unit >= 1.0 => Ok((number * unit) as u64),
        _ => Err("expected a size such as 512M, 1.5G or a number of bytes".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_may_be_open_but_not_empty_or_ambiguous() {
        assert_eq!(frames("3..7"), Ok(3..7));
        assert_eq!(frames(" 003 .. 7 "), Ok(3..7));
        assert_eq!(frames("3.."), Ok(3..u64::MAX));
        assert_eq!(frames("..7"), Ok(0..7));
        for text in [
            "",
            "3-7",
            "3:7",
            "3...7",
            "3..=7",
            "-1..4",
            "1,000..2,000",
            "1.5..3",
            "7..3",
        ] {
            assert!(frames(text).is_err(), "{text}");
        }
        assert!(frames("5..5").unwrap_err().contains("5..6"));
        assert!(
            frames("5")
                .unwrap_err()
                .contains("0..5 for the first 5, or 5..6")
        );
    }

    #[test]
    fn pairs_take_any_times_sign() {
        for text in ["4x2", "4X2", "4×2", "4*2", " 4 x 2 "] {
            assert_eq!(
                (tiles(text), size(text)),
                (Ok((4, 2)), Ok((4, 2))),
                "{text}"
            );
        }
        for text in [
            "4",
            "4x",
            "x2",
            "0x2",
            "4x2x1",
            "4,2",
            "-4x2",
            "4294967297x1",
        ] {
            assert!(tiles(text).is_err() && size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_percentage_is_whole_with_or_without_its_sign() {
        for text in ["5", "5%", " 5 % ", "05"] {
            assert_eq!(percent(text), Ok(5), "{text}");
        }
        for text in ["", "%", "0.05", "2,5", "101", "256", "-5", "5%%"] {
            assert!(percent(text).is_err(), "{text}");
        }
    }

    #[test]
    fn memory_takes_binary_and_decimal_units() {
        assert_eq!(memory("4096"), Ok(4096));
        assert_eq!(memory("512M"), Ok(512 << 20));
        assert_eq!(memory("512 mib"), Ok(512 << 20));
        assert_eq!(memory("1.5G"), Ok(3 << 29));
        assert_eq!(memory("2GB"), Ok(2_000_000_000));
        for text in ["", "0", "G", "-1G", "1,5G", "5 bananas", "inf", "nan", "5é"] {
            assert!(memory(text).is_err(), "{text}");
        }
    }
}
