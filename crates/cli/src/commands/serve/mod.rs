//! `rcv serve`: one .rcv as an uncompressed video file, over HTTP, to this machine alone.

mod http;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use rcv_codec::DecodeOptions;
use rcv_media::convert::Playback;

use crate::args::{Common, Memory, Serve};
use crate::failure::{self, Failure, Result, Status};
use crate::{console, input};
use http::{Address, Refusal};

/// A player has two or three open while it seeks. Each holds a thread and one picture.
const MOST_CONNECTIONS: usize = 16;

pub fn run(args: &Serve, common: &Common) -> Result<Status> {
    let server = Server::new(&args.input, &args.memory, common)?;
    console::answer(&server.url())?;
    if !common.quiet {
        console::say(&format!("serving {}; Ctrl-C ends it", server.name));
    }
    server.listen()
}

pub struct Server {
    /// Of the file, for messages.
    name: String,
    listener: TcpListener,
    address: Address,
    length: u64,
    playback: Mutex<Playback<File>>,
    /// What has been said, since a player asks again and again for what fails.
    told: Mutex<HashSet<String>>,
    has_failed: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    /// Opens the file and takes a free port.
    pub fn new(path: &Path, memory: &Memory, common: &Common) -> Result<Arc<Self>> {
        let name = input::name(path);
        let options = DecodeOptions::new()
            .memory_limit(memory.limit())
            .threads(common.threads);
        let open = || {
            input::check_seekable(path)?;
            Ok(Playback::new(|| File::open(path), &options)?)
        };
        let playback = open().map_err(|failure: Failure| failure.about(&name))?;
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        // Other users of this machine can reach the port, but cannot guess the path.
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| Failure::Failed(error.to_string()))?;
        let path = format!("/{:032x}/clip.mkv", u128::from_le_bytes(secret));
        Ok(Arc::new(Self {
            name,
            address: Address {
                port: listener.local_addr()?.port(),
                path,
            },
            listener,
            length: playback.length(),
            playback: Mutex::new(playback),
            told: Mutex::default(),
            has_failed: false.into(),
        }))
    }

    pub fn url(&self) -> String {
        format!(
            "http://127.0.0.1:{}{}",
            self.address.port, self.address.path
        )
    }

    /// Whether a picture that was asked for could not be given.
    pub fn has_failed(&self) -> bool {
        self.has_failed.load(SeqCst)
    }

    /// Answers requests, until the port fails.
    pub fn listen(self: Arc<Self>) -> Result<Status> {
        let mut connections: Vec<thread::JoinHandle<_>> = Vec::new();
        loop {
            let stream = match self.listener.accept() {
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
                accepted => accepted?.0,
            };
            connections.retain(|connection| !connection.is_finished());
            if connections.len() == MOST_CONNECTIONS {
                let _ = Refusal::BUSY.send(&stream, 0);
                continue;
            }
            // A connection that fails is a player that has moved on.
            let server = self.clone();
            connections.extend(thread::Builder::new().spawn(move || server.answer(&stream)));
        }
    }

    fn answer(&self, mut stream: &TcpStream) -> io::Result<()> {
        let wanted = match http::receive(stream, &self.address, self.length)? {
            Ok(wanted) => wanted,
            Err(refusal) => return refusal.send(stream, self.length),
        };
        let (mut head, mut bytes) = (Some(wanted.head(self.length)), wanted.bytes);
        while wanted.has_body && !bytes.is_empty() {
            let Some((piece, start)) = self.piece(bytes.start) else {
                // Once the head has gone, an answer that stops short is the only way to say so.
                return head.map_or(Ok(()), |_| Refusal::DAMAGED.send(stream, self.length));
            };
            let count = ((piece.len() - start) as u64).min(bytes.end - bytes.start);
            stream.write_all(head.take().unwrap_or_default().as_bytes())?;
            stream.write_all(&piece[start..][..count as usize])?;
            bytes.start += count;
        }
        stream.write_all(head.unwrap_or_default().as_bytes())
    }

    fn piece(&self, offset: u64) -> Option<(Arc<Vec<u8>>, usize)> {
        /// More than anyone reads.
        const MOST_TOLD: usize = 1000;
        let mut playback = lock(&self.playback);
        let piece = failure::contain(|| Ok(playback.piece(offset)?));
        let fault = piece.as_ref().err().map(|failure| failure.message().into());
        self.has_failed.fetch_or(fault.is_some(), SeqCst);
        for message in playback.take_notices().into_iter().chain(fault) {
            let mut told = lock(&self.told);
            if told.len() < MOST_TOLD && told.insert(message.clone()) {
                console::warn(&format!("{}: {message}", self.name));
            }
        }
        piece.ok()
    }
}
