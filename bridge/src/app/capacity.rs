//! How many clients the open-file limit allows.

/// For the listener, the runtime, name lookups, the recording and its downloads.
const OWN_FILES: u64 = 24;
/// Connections beyond the clients, so that a full bridge still serves the page and says why.
const MAX_SPARE_CONNECTIONS: u64 = 1024;

pub(crate) struct Capacity {
    pub(crate) clients: usize,
    pub(crate) connections: usize,
}

impl Capacity {
    /// Raises the soft limit, and holds back enough files for HOLEG to be reconnected.
    pub(super) fn claim(max_clients: u32, households: usize) -> Self {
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
        Self { clients: clients as usize, connections: connections as usize }
    }
}
