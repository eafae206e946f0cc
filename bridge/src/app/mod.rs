//! The running bridge: a room, joined to its sources, its listeners and its files.

mod capacity;
mod joining;
mod setup;
mod sources;
mod state_file;
pub(crate) mod view;

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::Result;
use holeg_protocol::pages::console::{Round, SetupRequest};
use jiff::Timestamp;
use parking_lot::Mutex;
use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio::time::{Instant, sleep, sleep_until};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::warn;

use crate::access::{Access, Guesses};
use crate::config::Config;
use crate::history::History;
use crate::household::Household;
use crate::rate::Allowance;
use crate::recording::Recorder;
use crate::room::Room;
use crate::telemetry::Count;
use capacity::Capacity;
use joining::Arrivals;
pub(crate) use joining::{Addresses, encoded_name};
use sources::RunningSources;
use state_file::{SavedState, StateFile};

const TICK: Duration = Duration::from_secs(1);
/// A round waits this long for HOLEG to show the reset, so that the mess before is not scored.
const RESET_TIMEOUT: Duration = Duration::from_secs(3);

/// Asks the accept loop to listen at another address.
pub(crate) type Rebind = (SocketAddr, oneshot::Sender<Result<()>>);

pub(crate) struct App {
    pub(crate) config: Config,
    pub(crate) room: Arc<Room>,
    pub(crate) history: Arc<History>,
    pub(crate) access: Mutex<Access>,
    pub(crate) guesses: Guesses,
    pub(crate) addresses: Mutex<Addresses>,
    /// Whether any other machine has sent a request.
    pub(crate) was_reached: AtomicBool,
    pub(crate) capacity: Capacity,
    pub(crate) client_slots: Arc<Semaphore>,
    pub(crate) client_numbers: Count,
    /// Shared by all commands that come over HTTP with a household's token.
    pub(crate) http_commands: Mutex<Allowance>,
    /// Cancelled when somebody first looks at a household, which starts a replay.
    pub(crate) first_visit: CancellationToken,
    pub(crate) shutdown: CancellationToken,
    /// What shutdown waits for.
    pub(crate) tasks: TaskTracker,
    arrivals: Mutex<Arrivals>,
    sources: Mutex<RunningSources>,
    recorder: Mutex<Option<Arc<Recorder>>>,
    finishing_recorders: TaskTracker,
    remembered: Mutex<SetupRequest>,
    state_file: Arc<StateFile>,
    rebinds: mpsc::Sender<Rebind>,
    starting_round: tokio::sync::Mutex<()>,
}

impl App {
    pub(crate) async fn start(
        config: Config,
        bound: SocketAddr,
        rebinds: mpsc::Sender<Rebind>,
    ) -> Result<Arc<Self>> {
        let (state_file, saved) = StateFile::open(config.state_file.clone())?;
        let (network, sources) = (&config.network, &config.sources);
        let is_exposed = !bound.ip().is_loopback() || network.public_url.is_some();
        let access = Access::new(&config, saved.link_issue, is_exposed && !network.no_auth)?;
        if network.no_auth {
            warn!(
                "--no-auth: anyone who can reach this bridge can control HOLEG and download recordings"
            );
        } else if !access.is_required() && !network.allow_host.is_empty() {
            warn!(
                "--allow-host without pairing: anyone who can reach this bridge under that name is its operator. For a proxy or tunnel, use --public-url"
            );
        }
        let capacity =
            Capacity::claim(network.max_clients, sources.holeg.len() + sources.demo_households);
        let app = Arc::new(Self {
            room: Arc::new(Room::new(saved.room)),
            history: Arc::new(History::new()),
            access: Mutex::new(access),
            guesses: Guesses::default(),
            addresses: Mutex::new(Addresses::new(bound, network)),
            was_reached: AtomicBool::new(false),
            client_slots: Arc::new(Semaphore::new(capacity.clients)),
            capacity,
            client_numbers: Count::default(),
            http_commands: Mutex::default(),
            first_visit: CancellationToken::new(),
            shutdown: CancellationToken::new(),
            tasks: TaskTracker::new(),
            arrivals: Mutex::default(),
            sources: Mutex::default(),
            recorder: Mutex::default(),
            finishing_recorders: TaskTracker::new(),
            remembered: Mutex::new(saved.setup),
            state_file: Arc::new(state_file),
            rebinds,
            starting_round: tokio::sync::Mutex::default(),
            config,
        });
        app.room.events.subscribe(app.history.clone());
        app.add_sources(&app.config.sources).await?;
        app.set_recording(app.config.record.is_some())?;
        Ok(app)
    }

    pub(crate) fn recorder(&self) -> Option<Arc<Recorder>> {
        self.recorder.lock().clone()
    }

    /// Stops recording, and returns when the last records are written.
    pub(crate) async fn finish_recording(&self) {
        let _ = self.set_recording(false);
        self.finishing_recorders.close();
        self.finishing_recorders.wait().await;
    }

    /// Returns when the state is on disk, or has failed to get there.
    pub(crate) async fn save(&self) {
        let state = || {
            let (link_issue, setup) =
                (self.access.lock().issue().to_owned(), self.remembered.lock().clone());
            SavedState::new(self.room.saved(), link_issue, setup)
        };
        self.state_file.save(state).await;
    }

    /// Does what time brings, for as long as it is polled.
    pub(crate) async fn keep_time(self: &Arc<Self>) {
        let (mut changes, mut tick) = (self.room.changes(), Instant::now());
        loop {
            let round_end = self.room.rounds.lock().ends_at();
            let now = Instant::now();
            if round_end.is_some_and(|end| end <= now) {
                self.room.end_round(now);
            } else if tick <= now {
                tick = now + TICK;
                self.room.tick(now);
                self.recorder().inspect(|recorder| recorder.tick());
                // On a task of its own, as a slow disk must not delay the end of a round.
                if !self.state_file.is_busy() {
                    let app = self.clone();
                    tokio::spawn(async move { app.save().await });
                }
            } else {
                tokio::select! {
                    () = sleep_until(round_end.unwrap_or(tick).min(tick)) => {}
                    _ = changes.changed() => {}
                }
            }
        }
    }

    /// `None` if a round is under way already.
    pub(crate) async fn start_round(
        &self,
        household: Option<Arc<Household>>,
        round: Round,
    ) -> Option<Round> {
        let _only_one = self.starting_round.try_lock().ok()?;
        if self.room.rounds.lock().ends_at().is_some() {
            return None;
        }
        let (scope, began) = (household.as_ref(), Instant::now());
        let reset = self.room.prepare_round(scope, began);
        while !self.room.is_reset(scope) && began.elapsed() < RESET_TIMEOUT {
            sleep(Duration::from_millis(10)).await;
        }
        let round = Round { reset, started: Timestamp::now().as_millisecond(), ..round };
        Some(self.room.start_round(scope, round, Instant::now()))
    }
}
