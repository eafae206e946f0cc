//! Listens to a room and appends on a thread of its own, so that no disk can stall the relay.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use holeg_protocol::pages::console::RecordingStatus;
use jiff::Timestamp;
use parking_lot::{Condvar, Mutex};
use tracing::{error, info, warn};

use super::backlog::Backlog;
use super::clock::Clock;
use super::disk::OpenFile;
use super::format::{Description, Payload, Record, WHOLE_ROOM, file_header};
use super::input::Input;
use crate::household::{Event, Household, Listener};
use crate::telemetry::warn_sparingly;

const RETRY_EVERY: Duration = Duration::from_millis(250);
const SYNC_EVERY: Duration = Duration::from_secs(5);
const CATCH_UP_TIMEOUT: Duration = Duration::from_millis(500);
/// After a kill, the end of a quiet run is known to about this much.
const ALIVE_AFTER: Duration = Duration::from_millis(1500);
const LOOK_FOR_FILE_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Recorder {
    folder: PathBuf,
    started: Timestamp,
    shared: Mutex<Shared>,
    has_work: Condvar,
    caught_up: Condvar,
}

struct Shared {
    file: OpenFile,
    backlog: Backlog,
    clock: Clock,
    /// The households' ids, in the file's order.
    ids: Vec<usize>,
    last_record: Instant,
    is_writing: bool,
    is_finished: bool,
    failure: Option<String>,
    was_replaced: bool,
}

impl Shared {
    /// Without a payload it only looks at the clock.
    fn push(&mut self, household: usize, payload: Option<Payload>) {
        let now = Instant::now();
        let (time, step) = self.clock.read(Timestamp::now(), now);
        for (household, payload) in [(WHOLE_ROOM, step), (household, payload)] {
            if let Some(payload) = payload.filter(|_| !self.is_finished) {
                self.backlog.push(Record { time, household, payload });
                self.last_record = now;
            }
        }
    }

    fn is_behind(&self) -> bool {
        self.is_writing || !self.backlog.is_empty()
    }
}

impl Listener for Recorder {
    fn hear(&self, household: Option<&Household>, event: Event<'_>) {
        let shared = &mut *self.shared.lock();
        let payload = match (event, household) {
            (Event::Added, Some(household)) => {
                shared.ids.push(household.id);
                Payload::Added(household.profile.clone())
            }
            (Event::Added, None) => return,
            (Event::Removed, _) => Payload::Removed,
            (Event::Up(dialect), _) => Payload::Up(dialect),
            (Event::Update(snapshot), _) => Payload::Update(snapshot.update.clone()),
            (Event::Down(cause), _) => Payload::Down(cause),
            (Event::Forwarded(queued), _) => Payload::Command(queued),
            (Event::Refused(queued, reason), _) => Payload::Refused(queued, reason),
            (Event::Action(action), _) => Payload::Action(Box::new(action.clone())),
        };
        let index = household.map(|household| shared.ids.binary_search(&household.id));
        let Ok(index) = index.unwrap_or(Ok(WHOLE_ROOM)) else { return };
        let had_gap = shared.backlog.has_gap();
        shared.push(index, Some(payload));
        if shared.backlog.has_gap() && !had_gap {
            warn_sparingly!(
                "the disk is full or too slow, so the recording has a gap from here. Relaying goes on"
            );
        }
        self.has_work.notify_one();
    }
}

impl Recorder {
    /// Begins with the households' present state.
    pub(crate) fn start(folder: &Path, households: &[Arc<Household>]) -> Result<Arc<Self>> {
        let (started, now) = (Timestamp::now(), Instant::now());
        let profiles = households.iter().map(|household| household.profile.clone()).collect();
        let header = file_header(&Description { households: profiles }, started)?;
        let file = OpenFile::create(folder, started, &header[..]).with_context(|| {
            format!(
                "cannot record into {} (give --record a writable folder with free space)",
                folder.display()
            )
        })?;
        info!(file = %file.path.display(), "recording");
        let shared = Mutex::new(Shared {
            file,
            backlog: Backlog::default(),
            clock: Clock::new(started, now),
            ids: households.iter().map(|household| household.id).collect(),
            last_record: now,
            is_writing: false,
            is_finished: false,
            failure: None,
            was_replaced: false,
        });
        let (has_work, caught_up) = Default::default();
        let recorder =
            Arc::new(Self { folder: folder.to_owned(), started, shared, has_work, caught_up });
        for household in households {
            if let Some(snapshot) = household.snapshot() {
                recorder.hear(Some(household), Event::Up(snapshot.update.dialect()));
                recorder.hear(Some(household), Event::Update(&snapshot));
            }
        }
        let writer = recorder.clone();
        thread::Builder::new()
            .name("recorder".into())
            .spawn(move || writer.write_until_finished())?;
        Ok(recorder)
    }

    /// Call it once a second, so that a quiet run shows its length and a sleep is noticed.
    pub(crate) fn tick(&self) {
        let mut shared = self.shared.lock();
        let is_quiet = !shared.is_behind() && shared.last_record.elapsed() >= ALIVE_AFTER;
        shared.push(WHOLE_ROOM, is_quiet.then_some(Payload::Alive));
        self.has_work.notify_one();
    }

    pub(crate) fn status(&self) -> RecordingStatus {
        let Shared { backlog, failure, was_replaced, .. } = &*self.shared.lock();
        let (lost_records, was_replaced) = (backlog.lost_records, *was_replaced);
        RecordingStatus { lost_records, failure: failure.clone(), was_replaced }
    }

    pub(crate) fn run_name(&self) -> String {
        self.shared.lock().file.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Blocks briefly, for the newest records to reach the file.
    pub(crate) fn written_so_far(&self) -> Input {
        self.catch_up(false);
        Input::Open(self.shared.lock().file.clone())
    }

    /// Blocks briefly too.
    pub(crate) fn finish(&self) {
        if !self.catch_up(true) {
            error!("the disk is full or too slow: the end of the recording is missing");
        }
    }

    fn catch_up(&self, is_last: bool) -> bool {
        let mut shared = self.shared.lock();
        let has_room = !shared.backlog.has_gap();
        shared.push(WHOLE_ROOM, has_room.then_some(Payload::Alive));
        shared.is_finished |= is_last;
        self.has_work.notify_one();
        let is_behind = |shared: &mut Shared| shared.is_behind();
        !self.caught_up.wait_while_for(&mut shared, is_behind, CATCH_UP_TIMEOUT).timed_out()
    }

    fn write_until_finished(&self) {
        let (mut synced, mut looked) = (Instant::now(), Instant::now());
        let mut syncing: Option<thread::JoinHandle<()>> = None;
        while let Some((bytes, mut file, is_last)) = self.next_batch() {
            if is_last || looked.elapsed() >= LOOK_FOR_FILE_EVERY {
                looked = Instant::now();
                file = self.replace_if_deleted(file);
            }
            self.write_patiently(&file, &bytes);
            // Against power cuts. It can take seconds, in which writing must go on.
            if synced.elapsed() >= SYNC_EVERY
                && syncing.as_ref().is_none_or(thread::JoinHandle::is_finished)
            {
                syncing = thread::Builder::new().spawn(move || drop(file.file.sync_data())).ok();
                synced = Instant::now();
            }
        }
    }

    /// The bytes, their file, and whether they are the last.
    fn next_batch(&self) -> Option<(Vec<u8>, OpenFile, bool)> {
        let mut shared = self.shared.lock();
        shared.is_writing = false;
        self.caught_up.notify_all();
        let is_idle = |shared: &mut Shared| shared.backlog.is_empty() && !shared.is_finished;
        self.has_work.wait_while(&mut shared, is_idle);
        shared.is_writing = !shared.backlog.is_empty();
        shared.is_writing.then(|| (shared.backlog.take(), shared.file.clone(), shared.is_finished))
    }

    /// The deleted file can still be read through its handle, so the new one starts as its copy.
    fn replace_if_deleted(&self, file: OpenFile) -> OpenFile {
        if !file.is_deleted() {
            return file;
        }
        match OpenFile::create(&self.folder, self.started, file.read_from(0)) {
            Ok(new) => {
                warn!(file = %new.path.display(), "the recording was deleted. It goes on in a new file, with all that it held");
                let mut shared = self.shared.lock();
                (shared.file, shared.was_replaced, shared.failure) = (new.clone(), true, None);
                new
            }
            Err(error) => {
                self.note_failure(format!(
                    "its file was deleted, and a new one cannot be made ({error})"
                ));
                file
            }
        }
    }

    fn note_failure(&self, why: String) {
        if self.shared.lock().failure.replace(why.clone()).is_none() {
            error!(folder = %self.folder.display(), "cannot write the recording: {why}. Check the folder and its free space; relaying goes on");
        }
    }

    /// Resumes at the very byte that failed, so the file is always the start of a valid recording.
    fn write_patiently(&self, file: &OpenFile, mut bytes: &[u8]) {
        let mut has_failed = false;
        while !bytes.is_empty() {
            match (&*file.file).write(bytes) {
                Ok(written @ 1..) => bytes = &bytes[written..],
                failed => {
                    has_failed = true;
                    self.note_failure(
                        failed.err().unwrap_or(ErrorKind::WriteZero.into()).to_string(),
                    );
                    thread::sleep(RETRY_EVERY);
                }
            }
        }
        if has_failed {
            self.shared.lock().failure = None;
            info!("the recording is being written again");
        }
    }
}
