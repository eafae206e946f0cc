//! One task per household owns the TCP connection to HOLEG, and opens it again when it ends.

mod connect;
mod probe;
mod reader;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use holeg_protocol::{Dialect, Update};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::net::tcp::WriteHalf;
use tokio::time::{Instant, sleep_until, timeout};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use crate::config::address::HostPort;
use crate::household::Fault;
use crate::hub::{HouseholdHandle, Hub};
use crate::telemetry::Throttle;
use connect::connect;
pub(crate) use probe::{Diagnosis, probe};
use reader::UpdateReader;

/// The times between attempts, from start to start. The last one repeats.
const RETRY_MILLISECONDS: [u64; 7] = [0, 50, 100, 200, 400, 800, 1500];
/// A connection that lasted this long earns a fresh round of quick retries.
const STEADY_AFTER: Duration = Duration::from_secs(1);
const SILENT_AFTER: Duration = Duration::from_secs(3);
const FIRST_PATIENCE: Duration = Duration::from_secs(5);
const WRITE_TIMEOUT: Duration = Duration::from_secs(5);
const FAREWELL_TIMEOUT: Duration = Duration::from_millis(700);

pub(crate) struct Upstream {
    pub(crate) hub: Arc<Hub>,
    pub(crate) household: Arc<HouseholdHandle>,
    pub(crate) server: HostPort,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) shutdown: CancellationToken,
    pub(crate) log: Throttle,
}

impl Upstream {
    pub(crate) async fn run(self) {
        let mut retries = 0;
        let mut patience = FIRST_PATIENCE;
        loop {
            let started = Instant::now();
            let Err(fault) = self.attempt(patience).await else { return };
            if self.household.snapshot().is_some() {
                patience = FIRST_PATIENCE;
                if started.elapsed() >= STEADY_AFTER {
                    retries = 0;
                }
            } else if fault == Fault::silent() {
                // Each abandoned connection stays in the queue of a busy server.
                patience = (patience * 2).min(Duration::from_secs(300));
            }
            self.report(&fault);
            let retry = sleep_until(started + Duration::from_millis(RETRY_MILLISECONDS[retries]));
            retries = (retries + 1).min(RETRY_MILLISECONDS.len() - 1);
            if self.shutdown.run_until_cancelled(retry).await.is_none() {
                return;
            }
            self.household.counts.reconnects.add_one();
        }
    }

    /// Relays until a fault, or returns `Ok` at shutdown.
    async fn attempt(&self, patience: Duration) -> Result<(), Fault> {
        let Some(stream) = self.shutdown.run_until_cancelled(connect(&self.server)).await else {
            return Ok(());
        };
        let mut stream = stream?;
        let outcome = self.relay(&mut stream, patience).await;
        if outcome.is_err() {
            connect::abort(stream);
        }
        outcome
    }

    async fn relay(&self, stream: &mut TcpStream, patience: Duration) -> Result<(), Fault> {
        let (incoming, outgoing) = stream.split();
        let mut reader = UpdateReader::new(incoming, self.dialect);
        let Some(first) =
            self.shutdown.run_until_cancelled(self.first_update(&mut reader, patience)).await
        else {
            return Ok(());
        };
        let first = first?;
        let dialect = first.dialect();
        if self.log.allows() {
            let (household, server) = (&self.household.profile.name, &self.server);
            info!(household, %server, dialect = dialect.keyword(), elements = first.element_count(), "connected to HOLEG");
        }
        self.publish(first);

        let mut updates = pin!(self.relay_updates(reader));
        tokio::select! {
            biased;
            outcome = self.relay_commands(outgoing, dialect) => outcome?,
            fault = &mut updates => return Err(fault),
        }
        // Closing with unread Updates would reset the connection, and the last commands with it.
        let _ = timeout(FAREWELL_TIMEOUT, updates).await;
        Ok(())
    }

    async fn first_update(
        &self,
        reader: &mut UpdateReader<'_>,
        patience: Duration,
    ) -> Result<Update<Bytes>, Fault> {
        for wait in [SILENT_AFTER, patience] {
            if let Ok(outcome) = timeout(wait, reader.next()).await {
                return outcome;
            }
            if !reader.unfinished().is_empty() {
                return reader.next().await;
            }
            self.report(&Fault::silent());
        }
        Err(Fault::silent())
    }

    async fn relay_updates(&self, mut reader: UpdateReader<'_>) -> Fault {
        loop {
            match reader.next().await {
                Ok(update) => self.publish(update),
                Err(fault) => return fault,
            }
        }
    }

    /// Returns `Ok` at shutdown, once the queue is empty.
    async fn relay_commands(
        &self,
        mut stream: WriteHalf<'_>,
        dialect: Dialect,
    ) -> Result<(), Fault> {
        let (mut batch, mut bytes) = (Vec::new(), Vec::new());
        let mut shutdown = pin!(self.shutdown.cancelled());
        loop {
            self.hub.with(|room| {
                batch.drain(..).for_each(|queued| room.note_forwarded(self.household.id, queued));
                room.take_commands(self.household.id, &mut batch);
            });
            if batch.is_empty() {
                tokio::select! {
                    biased;
                    () = self.household.commands_arrive() => continue,
                    () = &mut shutdown => return stream.shutdown().await.map_err(|error| Fault::broken(&error)),
                }
            }
            bytes.clear();
            for queued in &batch {
                queued.command.encode(dialect, &mut bytes);
            }
            let written = timeout(WRITE_TIMEOUT, stream.write_all(&bytes)).await;
            written.map_err(|_| Fault::not_reading())?.map_err(|error| Fault::broken(&error))?;
        }
    }

    fn publish(&self, update: Update<Bytes>) {
        self.hub.with(|room| room.publish(self.household.id, update, None));
    }

    fn report(&self, fault: &Fault) {
        if self.hub.with(|room| room.report(self.household.id, fault)) && self.log.allows() {
            warn!(household = self.household.name(), server = %self.server, "{fault}. The bridge keeps trying");
        }
    }
}
