//! What the set-up view can do: add households, let phones join, and record.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use holeg_protocol::pages::console::{Setup, SetupRequest};
use tokio::sync::oneshot;

use super::App;
use crate::config::{ReplayConfig, Sources, typed_path};
use crate::household::Listener;
use crate::recording::Recorder;

impl App {
    pub(crate) fn setup(&self) -> Setup {
        Setup {
            remembered: self.remembered.lock().clone(),
            is_shared: !self.addresses.lock().bound.ip().is_loopback(),
            recording_folder: self.recording_folder().display().to_string(),
        }
    }

    pub(crate) async fn set_up(&self, request: SetupRequest) -> Result<()> {
        let holeg =
            request.holeg.iter().map(|text| text.parse().map_err(|why: String| anyhow!(why)));
        let replay =
            |path: &String| ReplayConfig { path: typed_path(path), speed: 1.0, repeat: false };
        let sources = Sources {
            holeg: holeg.collect::<Result<_>>()?,
            demo_households: request.demo_households.unwrap_or(0),
            replay: request.replay.as_ref().map(replay),
            unit: request.unit.clone().filter(|unit| !unit.is_empty()).or(self
                .config
                .sources
                .unit
                .clone()),
        };
        // What can fail for reasons of the machine comes first, so that a retry adds nothing twice.
        if let Some(is_shared) = request.share {
            self.share(is_shared).await?;
        }
        if let Some(is_recording) = request.record {
            self.set_recording(is_recording)?;
        }
        self.add_sources(&sources).await?;
        self.remember(request);
        Ok(())
    }

    /// Keeps the choices, for the set-up view of the next start.
    pub(crate) fn remember(&self, request: SetupRequest) {
        let (households, sources) = (self.room.households(), self.sources.lock());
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

    async fn share(&self, is_shared: bool) -> Result<()> {
        let bound = self.addresses.lock().bound;
        if bound.ip().is_loopback() != is_shared {
            return Ok(());
        }
        if is_shared {
            self.require_pairing()?;
        }
        let ip = if is_shared { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
        let (address, (answer, outcome)) =
            (SocketAddr::new(ip.into(), bound.port()), oneshot::channel());
        self.rebinds.send((address, answer)).await.ok().context("the bridge is shutting down")?;
        outcome.await??;
        self.addresses.lock().bound = address;
        if !is_shared {
            self.access.lock().close_sockets();
            self.room.note_change();
        }
        Ok(())
    }

    fn recording_folder(&self) -> PathBuf {
        let own = || {
            dirs::document_dir()
                .or_else(dirs::home_dir)
                .unwrap_or_default()
                .join("HOLEG recordings")
        };
        self.config.record.clone().unwrap_or_else(own)
    }

    pub(super) fn set_recording(&self, is_recording: bool) -> Result<()> {
        let mut recorder = self.recorder.lock();
        if !is_recording && let Some(old) = recorder.take() {
            self.room.events.unsubscribe(&(old.clone() as Arc<dyn Listener>));
            self.finishing_recorders.spawn_blocking(move || old.finish());
        } else if is_recording && recorder.is_none() {
            ensure!(self.replay().is_none(), "a replay cannot be recorded");
            let new = Recorder::start(&self.recording_folder(), &self.room.households())?;
            self.room.events.subscribe(new.clone());
            *recorder = Some(new);
        }
        Ok(())
    }
}
