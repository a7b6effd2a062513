//! Answers one request for a range of one file.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::ops::Range;
use std::time::{Duration, Instant};

/// Players send a few hundred bytes, and at once.
const MOST_HEAD_BYTES: usize = 8 << 10;
const MOST_HEADERS: usize = 64;
const PATIENCE: Duration = Duration::from_secs(5);

/// What a request must name.
pub struct Address {
    pub port: u16,
    pub path: String,
}

/// A request that will be met.
#[derive(Debug, PartialEq, Eq)]
pub struct Wanted {
    pub bytes: Range<u64>,
    is_part: bool,
    /// False for HEAD.
    pub has_body: bool,
}

/// An answer with no content: its status and its reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal(u16, &'static str);

impl Refusal {
    const MALFORMED: Self = Self(400, "Bad Request");
    const OTHER_HOST: Self = Self(403, "Forbidden");
    const OTHER_PATH: Self = Self(404, "Not Found");
    const OTHER_METHOD: Self = Self(405, "Method Not Allowed");
    const PAST_THE_END: Self = Self(416, "Range Not Satisfiable");
    pub const DAMAGED: Self = Self(500, "Internal Server Error");
    pub const BUSY: Self = Self(503, "Service Unavailable");

    pub fn send(self, mut out: impl Write, length: u64) -> io::Result<()> {
        let more = match self {
            Self::PAST_THE_END => format!("Content-Range: bytes */{length}\r\n"),
            Self::OTHER_METHOD => "Allow: GET, HEAD\r\n".into(),
            _ => String::new(),
        };
        let Self(status, reason) = self;
        out.write_all(
            format!(
                "HTTP/1.1 {status} {reason}\r\n{more}Content-Length: 0\r\nConnection: close\r\n\r\n"
            )
            .as_bytes(),
        )
    }
}

impl Wanted {
    /// The head of the answer, for a file of `length` bytes.
    pub fn head(&self, length: u64) -> String {
        let Range { start, end } = self.bytes;
        let status = match self.is_part {
            true => format!(
                "206 Partial Content\r\nContent-Range: bytes {start}-{}/{length}",
                end - 1
            ),
            false => "200 OK".into(),
        };
        format!(
            "HTTP/1.1 {status}\r\nContent-Length: {}\r\nContent-Type: video/x-matroska\r\n\
             Accept-Ranges: bytes\r\nCache-Control: no-store\r\nConnection: close\r\n\r\n",
            end - start
        )
    }
}

/// Reads a request for a file of `length` bytes.
pub fn receive(
    mut stream: &TcpStream,
    address: &Address,
    length: u64,
) -> io::Result<Result<Wanted, Refusal>> {
    let (mut head, mut filled, start) = ([0; MOST_HEAD_BYTES], 0, Instant::now());
    loop {
        let left = PATIENCE
            .checked_sub(start.elapsed())
            .ok_or(io::ErrorKind::TimedOut)?;
        stream.set_read_timeout(Some(left))?;
        let count = stream.read(&mut head[filled..])?;
        filled += count;
        let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&head[..filled]) {
            Ok(httparse::Status::Complete(_)) => return Ok(judge(&request, address, length)),
            Ok(httparse::Status::Partial) if count > 0 => {}
            _ => return Ok(Err(Refusal::MALFORMED)),
        }
    }
}

fn judge(request: &httparse::Request, address: &Address, length: u64) -> Result<Wanted, Refusal> {
    let only = |name: &str| {
        let mut found = request
            .headers
            .iter()
            .filter(|header| header.name.eq_ignore_ascii_case(name));
        let value = found.next().filter(|_| found.next().is_none())?.value;
        Some(str::from_utf8(value).ok()?.trim().to_ascii_lowercase())
    };
    // A web page can make its own name lead here, but cannot make a browser send one of these.
    let hosts = ["127.0.0.1", "localhost"].map(|host| format!("{host}:{}", address.port));
    if !only("host").is_some_and(|host| hosts.contains(&host)) {
        return Err(Refusal::OTHER_HOST);
    }
    if request.path != Some(&address.path) {
        return Err(Refusal::OTHER_PATH);
    }
    if !matches!(request.method, Some("GET" | "HEAD")) {
        return Err(Refusal::OTHER_METHOD);
    }
    let part = only("range").and_then(|range| part(&range, length));
    let (is_part, bytes) = (part.is_some(), part.unwrap_or(0..length));
    match bytes.is_empty() {
        true => Err(Refusal::PAST_THE_END),
        false => Ok(Wanted {
            bytes,
            is_part,
            has_body: request.method == Some("GET"),
        }),
    }
}

/// `None` unless it is one range of bytes. HTTP says to ignore any other.
fn part(range: &str, length: u64) -> Option<Range<u64>> {
    let number = |text: &str| {
        text.bytes()
            .all(|c| c.is_ascii_digit())
            .then(|| text.parse().unwrap_or(u64::MAX))
    };
    match range.strip_prefix("bytes=")?.split_once('-')? {
        ("", "") => None,
        ("", count) => Some(length.saturating_sub(number(count)?)..length),
        (first, last) => {
            let (first, last) = (number(first)?, number(last)?);
            (first <= last).then(|| first..last.saturating_add(1).min(length))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_cut_to_the_file_and_an_odd_one_is_ignored() {
        for (range, bytes) in [
            ("0-", 0..10),
            ("2-4", 2..5),
            ("-3", 7..10),
            ("-30", 0..10),
            ("5-99999999999999999999", 5..10),
        ] {
            assert_eq!(part(&format!("bytes={range}"), 10), Some(bytes));
        }
        for range in ["bytes=10-", "bytes=-0"] {
            assert!(part(range, 10).unwrap().is_empty());
        }
        for range in [
            "bytes=4-2",
            "bytes=-",
            "bytes=0-1,3-4",
            "bytes=+1-2",
            "frames=0-1",
        ] {
            assert_eq!(part(range, 10), None, "{range}");
        }
    }
}
