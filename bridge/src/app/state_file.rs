//! What the console has decided, in one file that is replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use holeg_protocol::pages::console::SetupRequest;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;
use tracing::warn;

use crate::room::SavedRoom;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedState {
    version: u32,
    #[serde(flatten)]
    pub(super) room: SavedRoom,
    #[serde(default)]
    pub(super) link_issue: String,
    #[serde(default)]
    pub(super) setup: SetupRequest,
}

impl SavedState {
    pub(super) fn new(room: SavedRoom, link_issue: String, setup: SetupRequest) -> Self {
        Self { version: VERSION, room, link_issue, setup }
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let text = str::from_utf8(bytes).ok().context("it must be saved as UTF-8 text")?;
        let json: serde_json::Value = serde_json::from_str(text.trim_start_matches('\u{feff}'))?;
        let is_newer = json["version"].as_u64().is_some_and(|version| version > VERSION.into());
        ensure!(!is_newer, "it was written by a newer holeg-bridge; upgrade this one");
        Ok(serde_json::from_value(json)?)
    }
}

pub(super) struct StateFile {
    path: Option<PathBuf>,
    /// Held while writing, which keeps the writes in order.
    on_disk: tokio::sync::Mutex<SavedState>,
    /// Taken at the first write, so that a second bridge cannot undo this one's revocations.
    lock: Mutex<Option<File>>,
    failure: Mutex<Option<String>>,
}

impl StateFile {
    pub(super) fn open(path: Option<PathBuf>) -> Result<(Self, SavedState)> {
        let mut state =
            SavedState::new(SavedRoom::default(), String::new(), SetupRequest::default());
        if let Some(path) = &path {
            match fs::read(path) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
                read => {
                    state = read.map_err(Into::into).and_then(|bytes| SavedState::parse(&bytes)).with_context(|| {
                        format!(
                            "the console's rules in {} cannot be used (mend the file, or delete it, which also makes revoked links valid again)",
                            path.display()
                        )
                    })?;
                }
            }
        }
        let on_disk = tokio::sync::Mutex::new(state.clone());
        Ok((Self { path, on_disk, lock: Mutex::default(), failure: Mutex::default() }, state))
    }

    pub(super) fn failure(&self) -> Option<String> {
        self.failure.lock().clone()
    }

    pub(super) fn is_busy(&self) -> bool {
        self.on_disk.try_lock().is_err()
    }

    pub(super) async fn save(self: &Arc<Self>, present: impl FnOnce() -> SavedState) {
        let mut on_disk = self.on_disk.lock().await;
        let (state, file) = (present(), self.clone());
        if *on_disk == state {
            return;
        }
        let json = serde_json::to_vec_pretty(&state).unwrap_or_default();
        let Ok(outcome) = tokio::task::spawn_blocking(move || file.write(&json)).await else {
            return;
        };
        let mut failure = self.failure.lock();
        match outcome {
            Ok(()) => (*on_disk, *failure) = (state, None),
            Err(error) => {
                if failure.replace(format!("{error:#}")).is_none() {
                    warn!(
                        "rules, seats and revocations will not survive a restart: {error:#}. Give --state-file a writable place"
                    );
                }
            }
        }
    }

    fn write(&self, json: &[u8]) -> Result<()> {
        let path = self.path.as_ref().context("this user has no folder for settings")?;
        self.replace(path, json).with_context(|| format!("cannot write {}", path.display()))
    }

    fn replace(&self, path: &Path, json: &[u8]) -> io::Result<()> {
        let folder = path.parent().unwrap_or(Path::new(""));
        fs::create_dir_all(folder)?;
        let mut lock = self.lock.lock();
        if lock.is_none() {
            let file = File::create(path.with_added_extension("lock"))?;
            // Some network drives have no locks, which is no reason to keep nothing.
            if matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
                return Err(io::Error::other("another bridge is using it"));
            }
            *lock = Some(file);
        }
        let mut draft = NamedTempFile::new_in(folder).map_err(|error| error.kind())?;
        draft.write_all(json)?;
        draft.as_file().sync_all()?;
        Ok(draft.persist(path).map(drop)?)
    }
}
