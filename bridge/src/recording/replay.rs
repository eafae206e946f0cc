//! Serves a recording with its own timing.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use holeg_protocol::{Cause, Source};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_util::sync::CancellationToken;
use tracing::{error, info, warn};

use super::format::{Event, Record};
use super::input::Input;
use super::reader::{Reader, Survey};
use crate::household::{Household, Profile};
use crate::link::Fault;

const PAUSE_BEFORE_REPEAT: Duration = Duration::from_secs(1);
/// Further behind than this, the replay lets clients skip states in order to catch up.
const HURRY_AFTER: Duration = Duration::from_millis(250);
const LONGEST_WAIT: Duration = Duration::from_secs(365 * 24 * 3600);

pub(crate) struct Replay {
    input: Input,
    survey: Survey,
    speed: f64,
    repeat: bool,
}

impl Replay {
    /// Reads the whole recording once, so that damage shows now and not in the lecture.
    pub(crate) fn open(path: &Path, speed: f64, repeat: bool) -> Result<Self> {
        let check = || {
            let input = Input::find(path)?;
            let survey = input.survey(input.open()?)?;
            ensure!(
                survey.updates.iter().any(|&count| count > 0),
                "it holds no Update, as HOLEG was never connected in that run. Choose another recording"
            );
            Ok(Self { input, survey, speed, repeat })
        };
        let replay = check().with_context(|| format!("cannot replay {}", path.display()))?;
        for warning in replay.survey.warnings() {
            warn!("{warning}");
        }
        Ok(replay)
    }

    pub(crate) fn profiles(&self) -> Vec<Profile> {
        let recorded = self.survey.description.households.iter().cloned();
        recorded.map(|profile| Profile { source: Source::Replay, ..profile }).collect()
    }

    /// Shows the first state until `first_visit`, so that nobody misses the beginning.
    pub(crate) async fn run(self, households: Vec<Arc<Household>>, first_visit: CancellationToken) {
        info!("the replay starts when the first page or client connects");
        loop {
            if let Err(error) = self.play(&households, &first_visit).await {
                error!("the replay stopped, as its file changed or went away: {error:#}");
                let fault = Fault::new(Cause::Other, "the recording can no longer be read");
                households.iter().for_each(|household| _ = household.report(&fault));
                return;
            }
            if !self.repeat {
                return info!("the replay has ended and holds its last state");
            }
            sleep(PAUSE_BEFORE_REPEAT).await;
        }
    }

    async fn play(
        &self,
        households: &[Arc<Household>],
        first_visit: &CancellationToken,
    ) -> Result<()> {
        let mut records = self.read_ahead();
        let mut updates_left = self.survey.updates.clone();
        for (household, _) in households.iter().zip(&updates_left).filter(|(_, count)| **count == 0)
        {
            household
                .report(&Fault::new(Cause::Other, "HOLEG was never connected in this recording"));
        }
        let mut beginning = None;
        while let Some(Record { time, household, event }) = records.recv().await.transpose()? {
            let is_update = matches!(event, Event::Update(_));
            if let Some((first_time, first_instant)) = beginning {
                let seconds = time.duration_since(first_time).as_secs_f64() / self.speed;
                wait_until(
                    first_instant
                        + Duration::from_secs_f64(seconds.clamp(0.0, LONGEST_WAIT.as_secs_f64())),
                )
                .await;
            } else if !is_update {
                continue;
            }
            show(event, household, households, &mut updates_left)?;
            if beginning.is_none() {
                first_visit.cancelled().await;
                beginning = Some((time, Instant::now()));
            }
            if updates_left.iter().all(|&left| left == 0) {
                break;
            }
        }
        Ok(())
    }

    fn read_ahead(&self) -> mpsc::Receiver<Result<Record>> {
        let (sender, records) = mpsc::channel(8);
        let (input, length) = (self.input.clone(), self.survey.length);
        tokio::task::spawn_blocking(move || {
            let read = || {
                let mut reader = Reader::new(input.open()?.take(length))?;
                while let Some(record) = reader.next()? {
                    if sender.blocking_send(Ok(record)).is_err() {
                        break;
                    }
                }
                Ok(())
            };
            if let Err(error) = read() {
                let _ = sender.blocking_send(Err(error));
            }
        });
        records
    }
}

async fn wait_until(due: Instant) {
    if Instant::now() < due {
        sleep_until(due).await;
    } else if due.elapsed() < HURRY_AFTER {
        tokio::task::yield_now().await;
    }
}

/// An outage after a household's last Update is left out, so that its last state stays.
fn show(
    event: Event,
    place: usize,
    households: &[Arc<Household>],
    updates_left: &mut [u64],
) -> Result<()> {
    let (household, left) = households
        .get(place)
        .zip(updates_left.get_mut(place))
        .context("it has other households")?;
    match event {
        Event::Update(update) => {
            *left = left.saturating_sub(1);
            household.publish(update);
        }
        Event::Down(cause) if *left > 0 => {
            household.report(&Fault::new(cause, "HOLEG was away at this point of the recording"));
        }
        // Shown as an outage it would outlast the gap for a household that stayed quiet.
        Event::Gap(lost) => warn!("the recording has a gap of {lost} records here"),
        _ => {}
    }
    Ok(())
}
