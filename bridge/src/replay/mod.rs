//! Serves a recording with its own timing, which the console can pause, move and speed up.

mod index;

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use holeg_protocol::pages::console::{ReplayRequest, ReplayStatus};
use holeg_protocol::{Cause, Source};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep, sleep_until};
use tokio_util::sync::CancellationToken;
use tracing::{error, info, warn};

use crate::config::ReplayConfig;
use crate::household::{Fault, HouseholdId, Profile};
use crate::hub::Hub;
use crate::recording::{Input, Moment, Payload, Reader, Summary};
use index::{Index, States};

const PAUSE_BEFORE_REPEAT: Duration = Duration::from_secs(1);
/// Further behind than this, the replay lets clients skip states in order to catch up.
const HURRY_AFTER: Duration = Duration::from_millis(250);
const LONGEST_WAIT: f64 = 365.0 * 24.0 * 3600.0;

/// Where the replay stands, in seconds of the recording.
#[derive(Clone, Copy, Debug)]
struct Playhead {
    seconds: f64,
    /// When it stood there. `None` until somebody looks, so that nobody misses the beginning.
    since: Option<Instant>,
    speed: f64,
    is_paused: bool,
    /// Changes with each seek.
    seeks: u64,
}

impl Playhead {
    fn seconds_at(self, now: Instant) -> f64 {
        let running = self.since.filter(|_| !self.is_paused);
        self.seconds
            + running.map_or(0.0, |since| now.duration_since(since).as_secs_f64() * self.speed)
    }

    /// When it reaches these seconds, if it is moving.
    fn due(self, seconds: f64) -> Option<Instant> {
        let wait = ((seconds - self.seconds) / self.speed).clamp(0.0, LONGEST_WAIT);
        Some(self.since.filter(|_| !self.is_paused)? + Duration::from_secs_f64(wait))
    }
}

pub(crate) struct Replay {
    input: Input,
    summary: Summary,
    index: Index,
    repeat: bool,
    playhead: watch::Sender<Playhead>,
}

fn seconds(elapsed: u64) -> f64 {
    elapsed as f64 / 1e6
}

impl Replay {
    /// Reads the whole recording once, so that damage shows now and not in the lecture.
    pub(crate) fn open(config: &ReplayConfig) -> Result<Arc<Self>> {
        let check = || {
            let (input, mut index) = (Input::find(&config.path)?, Index::default());
            let summary =
                Summary::read(input.read_from(0)?, |moment, reader| index.follow(moment, reader))?;
            ensure!(
                summary.all_updates() > 0,
                "it holds no Update, as HOLEG was never connected in that run. Choose another recording"
            );
            let (seconds, speed) = (seconds(index.first_update.unwrap_or(0)), config.speed);
            let playhead = Playhead { seconds, since: None, speed, is_paused: false, seeks: 0 };
            Ok(Self {
                input,
                summary,
                index,
                repeat: config.repeat,
                playhead: watch::Sender::new(playhead),
            })
        };
        let replay = check().with_context(|| format!("cannot replay {}", config.path.display()))?;
        for warning in replay.summary.warnings() {
            warn!("{warning}");
        }
        Ok(Arc::new(replay))
    }

    pub(crate) fn input(&self) -> Input {
        self.input.clone()
    }

    pub(crate) fn profiles(&self) -> Vec<Profile> {
        let recorded = self.summary.households.iter().cloned();
        recorded.map(|profile| Profile { source: Source::Replay, ..profile }).collect()
    }

    fn first_second(&self) -> f64 {
        seconds(self.index.first_update.unwrap_or(0))
    }

    /// Up to the last Update.
    fn length(&self) -> f64 {
        seconds(self.index.last_updates.values().map(|&(_, elapsed)| elapsed).max().unwrap_or(0))
    }

    pub(crate) fn status(&self) -> ReplayStatus {
        let (playhead, length) = (*self.playhead.borrow(), self.length());
        let seconds = playhead.seconds_at(Instant::now()).min(length);
        ReplayStatus { seconds, length, speed: playhead.speed, paused: playhead.is_paused }
    }

    pub(crate) fn steer(&self, request: ReplayRequest) {
        let (now, present) = (Instant::now(), self.status().seconds);
        self.playhead.send_modify(|playhead| {
            let sought = request.seconds.map(|to| to.clamp(self.first_second(), self.length()));
            playhead.seconds = sought.unwrap_or(present);
            playhead.seeks += u64::from(sought.is_some());
            playhead.since = playhead.since.map(|_| now);
            playhead.speed = request.speed.unwrap_or(playhead.speed);
            playhead.is_paused = request.paused.unwrap_or(playhead.is_paused);
        });
    }

    /// One household for each of [`Self::profiles`].
    pub(crate) async fn run(
        self: Arc<Self>,
        hub: Arc<Hub>,
        households: Vec<HouseholdId>,
        first_visit: CancellationToken,
    ) {
        info!("the replay starts when the first page or client connects");
        let start_clock = async {
            first_visit.cancelled().await;
            self.playhead.send_modify(|playhead| playhead.since = Some(Instant::now()));
            std::future::pending().await
        };
        let Err(error) = tokio::select! {
            outcome = self.play_for_ever(&hub, &households) => outcome,
            outcome = start_clock => outcome,
        };
        error!("the replay stopped, as its file changed or went away: {error:#}");
        let fault = Fault::new(Cause::Other, "the recording can no longer be read");
        households.iter().for_each(|&id| _ = hub.with(|room| room.report(id, &fault)));
    }

    async fn play_for_ever(
        self: &Arc<Self>,
        hub: &Hub,
        households: &[HouseholdId],
    ) -> Result<std::convert::Infallible> {
        let mut playhead = self.playhead.subscribe();
        loop {
            let Playhead { seeks, seconds, .. } = *playhead.borrow();
            tokio::select! {
                biased;
                _ = playhead.wait_for(|playhead| playhead.seeks != seeks) => {}
                outcome = self.play_from(seconds, hub, households) => outcome?,
            }
        }
    }

    /// Returns only to start again.
    async fn play_from(
        self: &Arc<Self>,
        start: f64,
        hub: &Hub,
        households: &[HouseholdId],
    ) -> Result<()> {
        let mut moments = self.read_ahead(start, households.len());
        while let Some((moment, is_catching_up)) = moments.recv().await.transpose()? {
            if !is_catching_up {
                self.reach(seconds(moment.elapsed)).await;
            }
            let household = moment.household.and_then(|index| households.get(index));
            match (moment.payload, household) {
                (Payload::Update(update), Some(household)) => {
                    hub.with(|room| room.publish(*household, update, None))
                }
                (Payload::Down(cause), Some(household)) => {
                    let fault = Fault::new(cause, "HOLEG was away at this point of the recording");
                    hub.with(|room| room.report(*household, &fault));
                }
                // Shown as an outage it would outlast the gap for a household that stayed quiet.
                (Payload::Gap(_) | Payload::Damage(_), _) => warn!("the recording has a gap here"),
                (Payload::ClockStep { skipped: skipped @ 1.., .. }, _) => {
                    info!(
                        "the replay skips {:.0} s in which the recorder slept or its clock jumped",
                        seconds(skipped)
                    );
                }
                _ => {}
            }
        }
        if !self.repeat {
            info!("the replay has ended and holds its last state");
            return std::future::pending().await;
        }
        self.reach(self.length()).await;
        sleep(PAUSE_BEFORE_REPEAT).await;
        self.steer(ReplayRequest { seconds: Some(0.0), ..ReplayRequest::default() });
        Ok(())
    }

    async fn reach(&self, seconds: f64) {
        let mut playhead = self.playhead.subscribe();
        loop {
            let due = playhead.borrow_and_update().due(seconds);
            match due {
                Some(due) if due.elapsed() >= HURRY_AFTER => return,
                Some(due) if due <= Instant::now() => return tokio::task::yield_now().await,
                Some(due) => tokio::select! {
                    () = sleep_until(due) => return,
                    _ = playhead.changed() => {}
                },
                None => drop(playhead.changed().await),
            }
        }
    }

    /// First the states at `start`, marked as catching up, and then each record after them.
    fn read_ahead(
        self: &Arc<Self>,
        start: f64,
        households: usize,
    ) -> mpsc::Receiver<Result<(Moment, bool)>> {
        let ((sender, moments), replay) = (mpsc::channel(8), self.clone());
        tokio::task::spawn_blocking(move || {
            let send =
                |moment, is_catching_up| sender.blocking_send(Ok((moment, is_catching_up))).is_ok();
            if let Err(error) = replay.read((start * 1e6).round() as u64, households, &send) {
                let _ = sender.blocking_send(Err(error));
            }
        });
        moments
    }

    /// `send` returns whether to go on.
    fn read(
        &self,
        start: u64,
        households: usize,
        send: &dyn Fn(Moment, bool) -> bool,
    ) -> Result<()> {
        let Index { last_updates, first_update, .. } = &self.index;
        let end = last_updates.values().map(|&(offset, _)| offset).max().unwrap_or(0);
        let source =
            |offset| anyhow::Ok(self.input.read_from(offset)?.take(end.saturating_sub(offset)));
        let (mut reader, mut states) = match self.index.before(start) {
            Some((position, states)) => {
                (Reader::resume(source(position.offset)?, position.clone()), states.clone())
            }
            None => (Reader::new(source(0)?)?, States::new()),
        };
        let mut next = || -> Result<Option<Moment>> {
            while let Some(mut moment) = reader.next()? {
                let last = moment.household.and_then(|household| last_updates.get(&household));
                match moment.payload {
                    // An outage after a household's last Update is left out, so that its last state stays.
                    Payload::Down(_) | Payload::Removed
                        if last.is_some_and(|&(offset, _)| reader.position().offset > offset) =>
                    {
                        continue;
                    }
                    Payload::Removed => moment.payload = Payload::Down(Cause::Other),
                    _ => {}
                }
                return Ok(Some(moment));
            }
            Ok(None)
        };
        // At the very beginning only the first Update is shown, also if others share its time.
        let is_beginning = Some(start) == *first_update;
        let mut upcoming = next()?;
        while let Some(moment) = upcoming.take_if(|moment| moment.elapsed <= start) {
            index::follow(&mut states, &moment);
            upcoming = next()?;
            if is_beginning && matches!(moment.payload, Payload::Update(_)) {
                break;
            }
        }
        for household in 0..households {
            let state = states
                .remove(&household)
                .filter(|state| !matches!(state.payload, Payload::Removed));
            let is_soon =
                upcoming.is_some() && is_beginning && last_updates.contains_key(&household);
            let away = || Moment {
                time: self.summary.end.started,
                elapsed: start,
                household: Some(household),
                payload: Payload::Down(Cause::Other),
            };
            if let Some(state) = state.or_else(|| (!is_soon).then(away)) {
                send(state, true);
            }
        }
        while upcoming.is_some_and(|moment| send(moment, false)) {
            upcoming = next()?;
        }
        Ok(())
    }
}
