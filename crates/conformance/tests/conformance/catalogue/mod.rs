//! How each golden file was made. The files are the authority: a later encoder, or a later release
//! of `fastrand`, may well give other bytes for the same entry.

mod described;
mod encoded;
mod forged;
mod holes;
mod movies;
mod records;
mod rejected;
mod rows;
mod runs;
mod sources;
mod spliced;

use crate::library::File;

pub enum Expected {
    Accepted,
    /// Accepted, and made from these files, which it must restore.
    Restores(Vec<File>),
    /// The frames are valid and the source record is not, for this cause.
    RecordRejected(&'static str),
    Rejected(&'static str),
}

pub struct Entry {
    pub name: String,
    pub file: Vec<u8>,
    pub expected: Expected,
}

#[derive(Default)]
struct Catalogue(Vec<Entry>);

impl Catalogue {
    fn add(&mut self, name: &str, file: Vec<u8>, expected: Expected) {
        let folder = match expected {
            Expected::Accepted | Expected::Restores(_) => "accept",
            Expected::RecordRejected(_) => "reject-record",
            Expected::Rejected(_) => "reject",
        };
        let name = format!("{folder}/{name}.rcv");
        assert!(
            self.0.iter().all(|entry| entry.name != name),
            "{name} is there twice"
        );
        self.0.push(Entry {
            name,
            file,
            expected,
        });
    }

    fn accept(&mut self, name: &str, file: Vec<u8>) {
        self.add(name, file, Expected::Accepted);
    }

    fn reject(&mut self, name: &str, cause: &'static str, file: Vec<u8>) {
        self.add(name, file, Expected::Rejected(cause));
    }
}

/// The names of the values of `color`.
const COLOR_NAMES: [&str; 7] = ["gray", "palette", "420", "422", "411", "444", "rgb"];

pub fn entries() -> Vec<Entry> {
    let mut catalogue = Catalogue::default();
    encoded::add(&mut catalogue);
    forged::add(&mut catalogue);
    holes::add(&mut catalogue);
    records::add(&mut catalogue);
    rejected::add(&mut catalogue);
    rows::add(&mut catalogue);
    described::add(&mut catalogue);
    sources::add(&mut catalogue);
    spliced::add(&mut catalogue);
    movies::add(&mut catalogue);
    runs::add(&mut catalogue);
    catalogue.0
}
