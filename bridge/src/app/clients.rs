//! What all clients have in common: their places, their numbers, and the Wi-Fi.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::Instant;

use crate::client::{COMMAND_RATE, Crowd};
use crate::household::ClientId;
use crate::rate::Allowance;
use crate::telemetry::Count;

/// For the listener, the runtime, name lookups, the recording and its downloads.
const OWN_FILES: u64 = 24;
/// Connections beyond the clients, so that a full bridge still serves the page and says why.
const MAX_SPARE_CONNECTIONS: u64 = 1024;

pub(crate) struct Clients {
    most_clients: usize,
    most_connections: usize,
    places: Arc<Semaphore>,
    numbers: Count,
    crowd: Arc<Mutex<Crowd>>,
    /// Shared by all commands that come over HTTP with a household's token.
    http_commands: Mutex<Allowance>,
}

impl Clients {
    /// Raises the soft open-file limit, and holds back enough files for HOLEG to be reconnected.
    pub(super) fn new(max_clients: u32, households: usize) -> Self {
        let max_clients = u64::from(max_clients);
        let reserved = OWN_FILES + 3 * households as u64;
        let wanted = max_clients + MAX_SPARE_CONNECTIONS + reserved;
        let open_files = rlimit::increase_nofile_limit(wanted).unwrap_or(wanted).min(wanted);
        let connections = open_files.saturating_sub(reserved).max(2);
        let clients = max_clients.min(connections - (connections / 4).clamp(1, 64));
        if clients < max_clients / 2 {
            tracing::info!(
                "the open-file limit allows {clients} clients; raise it with ulimit -n if more will come"
            );
        }
        let (most_clients, most_connections) = (clients as usize, connections as usize);
        let (numbers, crowd, http_commands) = Default::default();
        Self {
            most_clients,
            most_connections,
            places: Arc::new(Semaphore::new(most_clients)),
            numbers,
            crowd,
            http_commands,
        }
    }

    pub(crate) fn most_connections(&self) -> usize {
        self.most_connections
    }

    pub(crate) fn take_place(&self) -> Option<OwnedSemaphorePermit> {
        self.places.clone().try_acquire_owned().ok()
    }

    /// How many there are, if there is no place for another.
    pub(crate) fn count_if_full(&self) -> Option<u32> {
        (self.places.available_permits() == 0).then_some(self.most_clients as u32)
    }

    pub(crate) fn next_id(&self) -> ClientId {
        ClientId(self.numbers.add_one() as u32)
    }

    pub(crate) fn crowd(&self) -> Arc<Mutex<Crowd>> {
        self.crowd.clone()
    }

    pub(crate) fn allows_http_command(&self) -> bool {
        self.http_commands.lock().take(COMMAND_RATE, Instant::now())
    }
}
