//! The log, the counters, and standard output.

mod log;

use std::io::Write;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;

use holeg_protocol::Refusal;

pub(crate) use log::{Throttle, start as start_log, warn_sparingly};

/// Writes to standard output. Unlike `print!`, it survives a closed pipe.
pub(crate) fn show(text: &str) {
    let mut out = std::io::stdout();
    let _ = out.write_all(text.as_bytes()).and_then(|()| out.flush());
}

/// Shows what it is sent. A terminal that someone holds stops only its thread.
pub(crate) fn start_printer() -> mpsc::Sender<String> {
    let (texts, arriving) = mpsc::channel::<String>();
    std::thread::spawn(move || arriving.iter().for_each(|text| show(&text)));
    texts
}

#[derive(Debug, Default)]
pub(crate) struct Count(AtomicU64);

impl Count {
    /// Returns the new value.
    pub(crate) fn add_one(&self) -> u64 {
        self.0.fetch_add(1, Relaxed) + 1
    }

    pub(crate) fn remove_one(&self) {
        self.0.fetch_sub(1, Relaxed);
    }

    pub(crate) fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// What happened in one household.
#[derive(Debug, Default)]
pub(crate) struct Counts {
    pub(crate) clients: Count,
    pub(crate) reconnects: Count,
    pub(crate) updates: Count,
    pub(crate) forwarded: Count,
    refused: [Count; Refusal::ALL.len()],
}

impl Counts {
    pub(crate) fn refused(&self, reason: Refusal) -> &Count {
        &self.refused[reason as usize]
    }
}
