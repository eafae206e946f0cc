//! What the set-up view can do: add households, let phones join, and record.

use std::net::{Ipv4Addr, SocketAddr};

use anyhow::Context;
use holeg_protocol::pages::Trouble;
use holeg_protocol::pages::console::{Setup, SetupRequest};
use tokio::sync::{mpsc, oneshot};

use super::failure::Failure;
use super::{App, Rebind};
use crate::config::{ReplayConfig, Sources, typed_path};

impl App {
    pub(crate) fn setup(&self) -> Setup {
        Setup {
            remembered: self.remembered.lock().clone(),
            is_shared: !self.entrance.bound().ip().is_loopback(),
            recording_folder: self.recording.folder().display().to_string(),
        }
    }

    pub(crate) async fn set_up(&self, request: SetupRequest) -> Result<(), Failure> {
        let rebinds = self.rebinds.lock().await;
        let holeg = request
            .holeg
            .iter()
            .map(|text| text.parse().map_err(|why: String| Failure::new(Trouble::BadAddress, why)));
        let replay =
            |path: &String| ReplayConfig { path: typed_path(path), speed: 1.0, repeat: false };
        let sources = Sources {
            holeg: holeg.collect::<Result<_, _>>()?,
            demo_households: request.demo_households.unwrap_or(0),
            replay: request.replay.as_ref().map(replay),
            unit: request.unit.clone().filter(|unit| !unit.is_empty()).or(self
                .config
                .sources
                .unit
                .clone()),
        };
        // What can fail for reasons of the machine comes first, so that a retry adds nothing twice.
        if let Some(is_open) = request.share {
            self.open_to_network(is_open, &rebinds).await?;
        }
        if let Some(is_recording) = request.record {
            self.set_recording(is_recording).await?;
        }
        self.add_sources(&sources).await?;
        self.remember(request);
        Ok(())
    }

    /// Keeps the choices, for the set-up view of the next start.
    pub(crate) fn remember(&self, request: SetupRequest) {
        let (households, sources) = (self.hub.households(), self.sources.lock());
        let servers = households.iter().filter_map(|household| {
            Some(format!(
                "{}={}",
                household.name(),
                sources.running.get(&household.id)?.1.as_ref()?
            ))
        });
        let remembered = &mut *self.remembered.lock();
        if !households.is_empty() {
            remembered.holeg = servers.collect();
            remembered.demo_households = Some(self.demo_households()).filter(|&count| count > 0);
            remembered.replay =
                request.replay.or(remembered.replay.take()).filter(|_| sources.replay.is_some());
        }
        remembered.unit = request.unit.or(remembered.unit.take());
        remembered.share = request.share.or(remembered.share);
        remembered.record = request.record.or(remembered.record);
    }

    async fn open_to_network(
        &self,
        is_open: bool,
        rebinds: &mpsc::Sender<Rebind>,
    ) -> Result<(), Failure> {
        let bound = self.entrance.bound();
        if bound.ip().is_loopback() != is_open {
            return Ok(());
        }
        if is_open {
            self.entrance.require_pairing().await?;
        }
        let ip = if is_open { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
        let (address, (answer, outcome)) =
            (SocketAddr::new(ip.into(), bound.port()), oneshot::channel());
        let rebind = async {
            rebinds.send((address, answer)).await.ok().context("the bridge is shutting down")?;
            outcome.await?
        };
        rebind.await.map_err(Failure::of(Trouble::CannotListen))?;
        self.entrance.set_bound(address);
        self.entrance.refresh_addresses().await;
        Ok(())
    }

    async fn set_recording(&self, is_recording: bool) -> Result<(), Failure> {
        if !is_recording {
            self.recording.stop(&self.hub);
        } else if self.replay().is_some() {
            return Err(Failure::new(Trouble::ReplayMixed, "a replay cannot be recorded"));
        } else if self.recorder().is_none() {
            self.recording.start(&self.hub, self.recording.create_file().await?)?;
        }
        Ok(())
    }
}
