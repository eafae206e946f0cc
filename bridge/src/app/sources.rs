//! Starts and stops what feeds the households: HOLEG, the demo or a replay.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, ensure};
use holeg_protocol::{Consumption, Dialect, Source};
use tokio_util::sync::CancellationToken;

use super::App;
use crate::config::address::HostPort;
use crate::config::{MAX_DEMO_HOUSEHOLDS, ReplayConfig, Sources};
use crate::demo::{self, Daylight};
use crate::household::{Household, Profile};
use crate::link::Link;
use crate::replay::Replay;
use crate::telemetry::Throttle;

#[derive(Default)]
pub(super) struct RunningSources {
    /// By household: how to stop its source, and a HOLEG's address.
    pub(super) running: BTreeMap<usize, (CancellationToken, Option<HostPort>)>,
    pub(super) daylight: Option<Daylight>,
    pub(super) replay: Option<Arc<Replay>>,
}

/// The first of `stem`, `stem-2`, `stem-3`, … from this number on that is free.
fn free_name(stem: &str, first: usize, taken: &[String]) -> String {
    let name = |number| if number == 1 { stem.to_owned() } else { format!("{stem}-{number}") };
    (first..).map(name).find(|name| !taken.contains(name)).unwrap_or_default()
}

impl App {
    pub(crate) fn replay(&self) -> Option<Arc<Replay>> {
        self.sources.lock().replay.clone()
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.room.households().iter().map(|household| household.name().to_owned()).collect()
    }

    pub(super) fn demo_households(&self) -> usize {
        self.room.households().iter().filter(|one| one.profile.source == Source::Demo).count()
    }

    pub(super) async fn add_sources(&self, sources: &Sources) -> Result<()> {
        let is_live = !sources.holeg.is_empty() || sources.demo_households > 0;
        let is_mixed = match &sources.replay {
            Some(_) => is_live || !self.names().is_empty() || self.recorder().is_some(),
            None => is_live && self.replay().is_some(),
        };
        ensure!(
            !is_mixed,
            "a replay cannot be combined with other households or with recording; remove those first"
        );
        let added = match &sources.replay {
            Some(replay) => self.add_replay(replay, sources).await,
            None => self.add_live(sources),
        };
        self.access.lock().set_households(self.names()).and(added)
    }

    fn add_household(&self, mut profile: Profile, sources: &Sources) -> Arc<Household> {
        profile.consumption = self.config.consumption.or(profile.consumption);
        if let Some(unit) = &sources.unit {
            unit.trim().clone_into(&mut profile.unit);
        }
        self.room.add(profile)
    }

    async fn add_replay(&self, config: &ReplayConfig, sources: &Sources) -> Result<()> {
        let config = config.clone();
        let replay = tokio::task::spawn_blocking(move || Replay::open(&config)).await??;
        let (stop, mut households) = (self.shutdown.child_token(), Vec::new());
        for mut profile in replay.profiles() {
            // A household that was removed and added again is two in the recording.
            profile.name = free_name(&profile.name, 1, &self.names());
            let household = self.add_household(profile, sources);
            self.sources.lock().running.insert(household.id, (stop.clone(), None));
            households.push(household);
        }
        self.sources.lock().replay = Some(replay.clone());
        tokio::spawn(
            stop.run_until_cancelled_owned(replay.run(households, self.first_visit.clone())),
        );
        Ok(())
    }

    fn add_live(&self, sources: &Sources) -> Result<()> {
        let mut names = self.names();
        let (known, demos) = (names.len(), self.demo_households());
        ensure!(
            sources.demo_households <= MAX_DEMO_HOUSEHOLDS - demos,
            "there can be at most {MAX_DEMO_HOUSEHOLDS} demo households"
        );
        // All names first, so that a mistake adds nothing.
        for (index, server) in sources.holeg.iter().enumerate() {
            names.push(server.name.clone().unwrap_or_else(|| free_name("home", index + 1, &names)));
        }
        for _ in 0..sources.demo_households {
            names.push(free_name("demo", 1, &names));
        }
        for (index, name) in names.iter().enumerate() {
            ensure!(
                !names[..index].contains(name),
                "two households are named '{name}'; give each its own name with NAME=HOST:PORT"
            );
        }
        let mut names = names.into_iter().skip(known);
        for (server, name) in sources.holeg.iter().zip(&mut names) {
            let profile =
                Profile { name, source: Source::Holeg, unit: String::new(), consumption: None };
            self.link(
                self.add_household(profile, sources),
                server.address.clone(),
                self.shutdown.child_token(),
            );
        }
        for (house, name) in (demos..).zip(names) {
            let sign = self.config.consumption.unwrap_or(Consumption::Negative);
            let daylight = *self.sources.lock().daylight.get_or_insert_with(Daylight::starting_now);
            let (stop, dialect) =
                (self.shutdown.child_token(), self.config.dialect.unwrap_or(Dialect::Java));
            let server = demo::start(house, daylight, (dialect, sign), stop.clone())?;
            let profile =
                Profile { name, source: Source::Demo, unit: "W".into(), consumption: Some(sign) };
            self.link(self.add_household(profile, sources), server, stop);
        }
        Ok(())
    }

    fn link(&self, household: Arc<Household>, server: HostPort, stop: CancellationToken) {
        let address = (household.profile.source == Source::Holeg).then(|| server.clone());
        self.sources.lock().running.insert(household.id, (stop.clone(), address));
        let link = Link {
            household,
            server,
            dialect: self.config.dialect,
            shutdown: stop,
            log: Throttle::new(),
        };
        self.tasks.spawn(link.run());
    }

    /// A replay's households go together.
    pub(crate) fn remove(&self, household: &Arc<Household>) -> Result<()> {
        let is_replay = self.sources.lock().replay.take().is_some();
        for household in self.room.within((!is_replay).then_some(household)) {
            if let Some((stop, _)) = self.sources.lock().running.remove(&household.id) {
                stop.cancel();
            }
            self.room.remove(&household);
        }
        self.access.lock().set_households(self.names())
    }
}
