//! Starts and stops what feeds the households: HOLEG, the demo or a replay.

use std::collections::BTreeMap;
use std::sync::Arc;

use holeg_protocol::pages::Trouble;
use holeg_protocol::{Consumption, Dialect, Source};
use tokio_util::sync::CancellationToken;

use super::App;
use super::failure::{Failure, off_thread};
use crate::config::address::HostPort;
use crate::config::{MAX_DEMO_HOUSEHOLDS, ReplayConfig, Sources};
use crate::demo;
use crate::household::{HouseholdId, Profile};
use crate::recording::Corrections;
use crate::replay::Replay;
use crate::telemetry::Throttle;
use crate::upstream::Upstream;

#[derive(Default)]
pub(super) struct RunningSources {
    /// By household: how to stop its source, and a HOLEG's address.
    pub(super) running: BTreeMap<HouseholdId, (CancellationToken, Option<HostPort>)>,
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

    pub(super) fn demo_households(&self) -> usize {
        self.hub.households().iter().filter(|one| one.profile.source == Source::Demo).count()
    }

    pub(super) async fn add_sources(&self, sources: &Sources) -> Result<(), Failure> {
        let is_live = !sources.holeg.is_empty() || sources.demo_households > 0;
        let is_mixed = match &sources.replay {
            Some(_) => is_live || !self.hub.names().is_empty() || self.recorder().is_some(),
            None => is_live && self.replay().is_some(),
        };
        if is_mixed {
            let why = "a replay cannot be combined with other households or with recording; remove those first";
            return Err(Failure::new(Trouble::ReplayMixed, why));
        }
        match &sources.replay {
            Some(replay) => self.add_replay(replay, sources).await?,
            None => self.add_live(sources)?,
        }
        self.entrance.follow_households()
    }

    fn as_configured(&self, mut profile: Profile, sources: &Sources) -> Profile {
        profile.consumption = self.config.consumption.or(profile.consumption);
        if let Some(unit) = &sources.unit {
            unit.trim().clone_into(&mut profile.unit);
        }
        profile
    }

    async fn add_replay(&self, config: &ReplayConfig, sources: &Sources) -> Result<(), Failure> {
        let (path, config) = (config.path.clone(), config.clone());
        let exists = off_thread(move || Ok(path.exists())).await.unwrap_or(false);
        let trouble = if exists { Trouble::ReplayUnreadable } else { Trouble::ReplayNotFound };
        let corrections =
            Corrections { consumption: self.config.consumption, unit: sources.unit.clone() };
        let replay = off_thread(move || Replay::open(&config, corrections))
            .await
            .map_err(Failure::of(trouble))?;
        let (mut names, mut profiles) = (Vec::new(), Vec::new());
        for profile in replay.profiles() {
            // A household that was removed and added again is two in the recording.
            let name = free_name(&profile.name, 1, &names);
            names.push(name.clone());
            profiles.push(Profile { name, ..profile });
        }
        let ids: Vec<_> = self.hub.add(profiles).iter().map(|household| household.id).collect();
        let (stop, mut running) = (self.lifetime.shutdown.child_token(), self.sources.lock());
        running.running.extend(ids.iter().map(|&id| (id, (stop.clone(), None))));
        running.replay = Some(replay.clone());
        tokio::spawn(stop.run_until_cancelled_owned(replay.run(
            self.hub.clone(),
            ids,
            self.lifetime.first_visit.clone(),
        )));
        Ok(())
    }

    /// All of them, before anything is added, so that a mistake adds nothing.
    fn new_names(&self, sources: &Sources) -> Result<Vec<String>, Failure> {
        let mut names = self.hub.names();
        let known = names.len();
        if sources.demo_households > MAX_DEMO_HOUSEHOLDS - self.demo_households() {
            let why = format!("there can be at most {MAX_DEMO_HOUSEHOLDS} demo households");
            return Err(Failure::new(Trouble::TooManyDemos, why));
        }
        for (index, server) in sources.holeg.iter().enumerate() {
            let name = server.name.clone().unwrap_or_else(|| free_name("home", index + 1, &names));
            if names.contains(&name) {
                let why = format!(
                    "two households are named '{name}'; give each its own name with NAME=HOST:PORT"
                );
                return Err(Failure::new(Trouble::NameTaken, why));
            }
            names.push(name);
        }
        for _ in 0..sources.demo_households {
            names.push(free_name("demo", 1, &names));
        }
        Ok(names.split_off(known))
    }

    fn add_live(&self, sources: &Sources) -> Result<(), Failure> {
        let mut names = self.new_names(sources)?.into_iter();
        let (mut profiles, mut servers) = (Vec::new(), Vec::new());
        for (server, name) in sources.holeg.iter().zip(&mut names) {
            profiles.push(Profile {
                name,
                source: Source::Holeg,
                unit: String::new(),
                consumption: None,
            });
            servers.push((server.address.clone(), self.lifetime.shutdown.child_token()));
        }
        let sign = self.config.consumption.unwrap_or(Consumption::Negative);
        let dialect = self.config.dialect.unwrap_or(Dialect::Java);
        for (house, name) in (self.demo_households()..).zip(names) {
            let stop = self.lifetime.shutdown.child_token();
            let server = demo::start(house, self.hub.hours(), (dialect, sign), stop.clone());
            servers.push((server.map_err(Failure::of(Trouble::CannotListen))?, stop));
            profiles.push(Profile {
                name,
                source: Source::Demo,
                unit: "W".into(),
                consumption: Some(sign),
            });
        }
        let profiles =
            profiles.into_iter().map(|profile| self.as_configured(profile, sources)).collect();
        for (household, (server, stop)) in self.hub.add(profiles).into_iter().zip(servers) {
            let address = (household.profile.source == Source::Holeg).then(|| server.clone());
            self.sources.lock().running.insert(household.id, (stop.clone(), address));
            let (hub, dialect) = (self.hub.clone(), self.config.dialect);
            let upstream =
                Upstream { hub, household, server, dialect, shutdown: stop, log: Throttle::new() };
            self.lifetime.tasks.spawn(upstream.run());
        }
        Ok(())
    }

    /// A replay's households go together.
    pub(crate) fn remove(&self, household: HouseholdId) -> Result<(), Failure> {
        let mut sources = self.sources.lock();
        let is_replay = sources.replay.take().is_some();
        for (id, (stop, _)) in sources.running.extract_if(.., |&id, _| is_replay || id == household)
        {
            stop.cancel();
            self.hub.with(|room| room.remove(id));
        }
        self.entrance.follow_households()
    }
}
