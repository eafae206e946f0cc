//! The running bridge: the room, joined to its sources, its entrance and its files.

mod addresses;
mod clients;
mod console;
mod entrance;
mod failure;
mod recording;
mod setup;
mod sources;
mod state_file;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use holeg_protocol::pages::console::SetupRequest;
use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::config::Config;
use crate::hub::Hub;
use crate::recording::Recorder;
use clients::Clients;
use entrance::Entrance;
pub(crate) use entrance::encoded_name;
pub(crate) use failure::{Failure, off_thread};
use recording::Recording;
use sources::RunningSources;
use state_file::{SavedState, StateFile};

/// So that a class that joins at once is saved in a few writes.
const PAUSE_BETWEEN_SAVES: Duration = Duration::from_millis(100);
const RETRY_SAVE_AFTER: Duration = Duration::from_secs(2);

/// Asks the accept loop to listen at another address.
pub(crate) type Rebind = (SocketAddr, oneshot::Sender<Result<()>>);

#[derive(Default)]
pub(crate) struct Lifetime {
    /// Cancelled when somebody first looks at a household, which starts a replay.
    pub(crate) first_visit: CancellationToken,
    pub(crate) shutdown: CancellationToken,
    /// What shutdown waits for.
    pub(crate) tasks: TaskTracker,
}

/// Each part keeps its own state behind its methods.
pub(crate) struct App {
    pub(crate) config: Arc<Config>,
    pub(crate) hub: Arc<Hub>,
    pub(crate) entrance: Entrance,
    pub(crate) clients: Clients,
    pub(crate) lifetime: Lifetime,
    sources: Mutex<RunningSources>,
    recording: Recording,
    state_file: Arc<StateFile>,
    /// The set-up view's choices, for the next start.
    remembered: Mutex<SetupRequest>,
    /// Held by a change of the set-up, which waits for the disk and the listener in its middle.
    rebinds: tokio::sync::Mutex<mpsc::Sender<Rebind>>,
}

impl App {
    pub(crate) async fn start(
        config: Config,
        bound: SocketAddr,
        rebinds: mpsc::Sender<Rebind>,
    ) -> Result<Arc<Self>> {
        let (state_file, saved) = StateFile::open(config.state_file.clone())?;
        let (config, hub) = (Arc::new(config), Arc::new(Hub::new(saved.room())));
        let households = config.sources.holeg.len() + config.sources.demo_households;
        let app = Arc::new(Self {
            entrance: Entrance::new(
                config.clone(),
                hub.clone(),
                bound,
                (saved.link_issue, saved.last_url),
            )?,
            clients: Clients::new(config.network.max_clients, households),
            lifetime: Lifetime::default(),
            sources: Mutex::default(),
            recording: Recording::new(&config),
            state_file: Arc::new(state_file),
            remembered: Mutex::new(saved.setup),
            rebinds: rebinds.into(),
            config,
            hub,
        });
        app.state_file.take_as_saved(app.state()).await;
        let file = match app.config.record {
            Some(_) => Some(app.recording.create_file().await?),
            None => None,
        };
        app.add_sources(&app.config.sources).await?;
        // With no wait since the households were added, so that it misses none of their Updates.
        file.map_or(Ok(()), |file| app.recording.start(&app.hub, file))?;
        Ok(app)
    }

    pub(crate) fn recorder(&self) -> Option<Arc<Recorder>> {
        self.recording.recorder()
    }

    /// Stops recording, and returns when the last records are written.
    pub(crate) async fn finish_recording(&self) {
        self.recording.finish(&self.hub).await;
    }

    fn state(&self) -> SavedState {
        SavedState::new(
            self.hub.with(|room| room.saved()),
            self.entrance.saved(),
            self.remembered.lock().clone(),
        )
    }

    /// Returns when the state is on disk, or has failed to get there.
    pub(crate) async fn save(&self) {
        self.state_file.save(|| self.state()).await;
    }

    /// Follows the room with the state file, for as long as it is polled.
    pub(crate) async fn keep_saving(&self) {
        loop {
            if self.state_file.failure().is_some() {
                let _ = timeout(RETRY_SAVE_AFTER, self.hub.needs_saving()).await;
            } else {
                self.hub.needs_saving().await;
            }
            self.save().await;
            sleep(PAUSE_BETWEEN_SAVES).await;
        }
    }
}
