//! Appends to the recording on a thread of its own, so that no disk can stall the relay.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use jiff::Timestamp;
use parking_lot::{Condvar, Mutex};
use serde::Serialize;
use tracing::{error, info};

use super::backlog::Backlog;
use super::format::{Description, EXTENSION, Event, file_header};
use super::input::Input;
use crate::household::Profile;
use crate::logging::warn_sparingly;

const RETRY_EVERY: Duration = Duration::from_millis(250);
const SYNC_EVERY: Duration = Duration::from_secs(5);
const CATCH_UP_TIMEOUT: Duration = Duration::from_millis(500);

pub(crate) struct Recorder {
    path: PathBuf,
    shared: Mutex<Shared>,
    has_work: Condvar,
    caught_up: Condvar,
}

#[derive(Default)]
struct Shared {
    backlog: Backlog,
    is_writing: bool,
    failure: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Status {
    pub(crate) lost_records: u64,
    failure: Option<String>,
}

/// One household's way into the recording.
pub(crate) struct Track {
    recorder: Arc<Recorder>,
    household: usize,
}

impl Track {
    pub(crate) fn record(&self, event: Event) {
        let backlog = &mut self.recorder.shared.lock().backlog;
        let had_gap = backlog.has_gap();
        backlog.push(self.household, event, Timestamp::now());
        if backlog.has_gap() && !had_gap {
            warn_sparingly!(
                "the disk is full or too slow, so the recording has a gap from here. Relaying goes on"
            );
        }
        self.recorder.has_work.notify_one();
    }
}

impl Recorder {
    pub(crate) fn start(folder: &Path, households: &[Profile]) -> Result<Arc<Self>> {
        let started = Timestamp::now();
        let header = file_header(&Description { households: households.to_vec() }, started)?;
        let (path, file) = create(folder, started, &header).with_context(|| {
            format!(
                "cannot record into {} (give --record a writable folder with free space)",
                folder.display()
            )
        })?;
        info!(file = %path.display(), "recording");
        let recorder = Arc::new(Self {
            path,
            shared: Mutex::default(),
            has_work: Condvar::new(),
            caught_up: Condvar::new(),
        });
        let writer = recorder.clone();
        thread::Builder::new()
            .name("recorder".into())
            .spawn(move || writer.write_for_ever(file))?;
        Ok(recorder)
    }

    pub(crate) fn track(self: &Arc<Self>, household: usize) -> Track {
        Track { recorder: self.clone(), household }
    }

    pub(crate) fn status(&self) -> Status {
        let shared = self.shared.lock();
        Status { lost_records: shared.backlog.lost_records, failure: shared.failure.clone() }
    }

    pub(crate) fn run_name(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Blocks briefly, for the newest records to reach the file.
    pub(crate) fn written_so_far(&self) -> Input {
        self.catch_up();
        Input::File(self.path.clone())
    }

    pub(crate) fn finish(&self) {
        if !self.catch_up() {
            error!(file = %self.path.display(), "the disk is full or too slow: the end of the recording is missing");
        }
    }

    fn catch_up(&self) -> bool {
        let is_behind = |shared: &mut Shared| shared.is_writing || !shared.backlog.is_empty();
        !self
            .caught_up
            .wait_while_for(&mut self.shared.lock(), is_behind, CATCH_UP_TIMEOUT)
            .timed_out()
    }

    fn write_for_ever(&self, file: File) {
        let file = Arc::new(file);
        let mut synced = Instant::now();
        let mut syncing: Option<thread::JoinHandle<()>> = None;
        loop {
            let bytes = self.next_batch();
            self.write_patiently(&file, &bytes);
            // Against power cuts. It can take seconds, in which writing must go on.
            if synced.elapsed() >= SYNC_EVERY
                && syncing.as_ref().is_none_or(thread::JoinHandle::is_finished)
            {
                let file = file.clone();
                syncing = thread::Builder::new().spawn(move || drop(file.sync_data())).ok();
                synced = Instant::now();
            }
        }
    }

    fn next_batch(&self) -> Vec<u8> {
        let mut shared = self.shared.lock();
        shared.is_writing = false;
        self.caught_up.notify_all();
        self.has_work.wait_while(&mut shared, |shared| shared.backlog.is_empty());
        shared.is_writing = true;
        shared.backlog.take()
    }

    /// Resumes at the very byte that failed, so the file is always the start of a valid recording.
    fn write_patiently(&self, mut file: &File, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            match file.write(bytes) {
                Ok(written @ 1..) => bytes = &bytes[written..],
                failed => {
                    let why = failed.err().unwrap_or(ErrorKind::WriteZero.into()).to_string();
                    if self.shared.lock().failure.replace(why.clone()).is_none() {
                        error!(file = %self.path.display(), "cannot write the recording: {why}. Free some space; relaying goes on");
                    }
                    thread::sleep(RETRY_EVERY);
                }
            }
        }
        if self.shared.lock().failure.take().is_some() {
            info!("the recording is being written again");
        }
    }
}

fn create(folder: &Path, started: Timestamp, header: &[u8]) -> io::Result<(PathBuf, File)> {
    fs::create_dir_all(folder)?;
    let stem = started.strftime("holeg-%Y-%m-%dT%H-%M-%SZ").to_string();
    for attempt in 1..1000 {
        let suffix = if attempt == 1 { String::new() } else { format!("_{attempt}") };
        let path = folder.join(format!("{stem}{suffix}.{EXTENSION}"));
        match File::options().append(true).create_new(true).open(&path) {
            Ok(mut file) => return file.write_all(header).map(|()| (path, file)),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            Err(error) => return Err(error),
        }
    }
    Err(ErrorKind::AlreadyExists.into())
}
